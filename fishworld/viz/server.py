"""Serves a page to this machine alone."""

import os
import socket
import threading
import warnings
import webbrowser
from collections.abc import Callable
from typing import Any

from fishworld.errors import FishworldError

HOST = "127.0.0.1"
page: Any = None  # Solara finds the app by this module's name.


def listen(port: int) -> socket.socket:
    """A loopback socket. Port 0 means any that is free."""
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise FishworldError(f"Cannot use port {port}: {reason}. Choose another with --port.") from None


def serve(element: Any, listener: socket.socket, announce: Callable[[str], None], open_browser: bool) -> None:
    """Serve until Ctrl-C. `announce` is told the address once the page answers."""
    global page
    page = element
    os.environ["SOLARA_APP"] = f"{__name__}:page"

    import solara.server.settings as settings
    import uvicorn
    from starlette.middleware.trustedhost import TrustedHostMiddleware

    settings.main.mode = "production"
    settings.theme.loader, settings.theme.show_banner = "plain", False
    settings.kernel.cull_timeout = "1h"
    warnings.filterwarnings("ignore", "Cookies with samesite=none")  # It concerns pages inside other sites.
    from solara.server.starlette import app

    address = f"http://{HOST}:{listener.getsockname()[1]}"

    class Server(uvicorn.Server):
        async def startup(self, sockets: Any = None) -> None:
            await super().startup(sockets)
            if self.started:
                announce(address)
                if open_browser:
                    threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    # Checking the host's name keeps other websites from reaching the page through a name of their own.
    guarded = TrustedHostMiddleware(app, allowed_hosts=[HOST, "localhost"])
    # Compressing frames costs more time than it saves on loopback.
    config = uvicorn.Config(
        guarded, log_level="error", ws_per_message_deflate=False, timeout_graceful_shutdown=2
    )
    Server(config).run([listener])
