"""`fishworld view`."""

from contextlib import suppress
from typing import Annotated

import typer

from fishworld.cli.options import Seed, Settings, Target, load_target
from fishworld.cli.output import say


def view(
    target: Target = "perch-ring",
    settings: Settings = None,
    seed: Seed = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="Port on this machine; 0 for any.")] = 8765,
    open_browser: Annotated[bool, typer.Option("--open/--no-open", help="Open a browser.")] = True,
) -> None:
    """Watch and steer an ecosystem in the browser."""
    from fishworld.viz import _require_extra

    _require_extra()
    from fishworld.viz import server
    from fishworld.viz.page import page_of
    from fishworld.viz.settings import Scenario, file_of
    from fishworld.world.world import World

    scenario = Scenario(load_target(target, settings), file_of(target))
    page = page_of(scenario, (), seed)
    with server.listen(port) as listener:
        # Compile here, where the wait is explained. If the run fails, the page says why.
        with suppress(Exception):
            World(scenario.ecosystem, seed).step()
        with suppress(KeyboardInterrupt):
            server.serve(
                page, listener, lambda url: say(f"Open {url} and press Ctrl-C here to stop."), open_browser
            )
