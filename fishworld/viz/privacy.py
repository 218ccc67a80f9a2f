"""Stops Solara from calling home. Its settings cover only part of that, so the rest is switched off here."""

import solara.checks
import solara.server.settings
import solara.server.telemetry


def stay_offline() -> None:
    """Turn off usage reports, the look-up of this machine's address, and the hidden frames of solara.dev."""
    solara.server.settings.telemetry.mixpanel_enable = False
    # In a notebook the address is looked up even with reports off, unless it seems to have been done.
    solara.server.telemetry._jupyter_start_event_send = True
    solara.checks.should_perform_jupyter_check = lambda: False
    solara.checks.should_perform_solara_check = lambda: False
