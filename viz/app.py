"""The standard page. Run it with: solara run viz/app.py --no-check-version"""

import fishworld as fw

page = fw.view(fw.presets.perch_ring())
