"""Pictures of results. Each function returns a matplotlib `Figure`, and none needs a display."""

from fishworld.plot.space import heatmap, phase_plane
from fishworld.plot.timeline import overview

__all__ = ["heatmap", "overview", "phase_plane"]
