"""Ctrl-C at a moment of the run's choosing, so that what was computed stays whole."""

import signal
import threading
from types import FrameType
from typing import Any, Self

_PATIENCE = 0.5


class Interrupts:
    """Holds a Ctrl-C back until `check`, or for half a second if slow Python code is in the way."""

    def __init__(self) -> None:
        self._held: list[int] = []
        self._timer: threading.Timer | None = None

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            stops = (signal.SIGINT, signal.SIGTERM)
            self._held = [each for each in stops if signal.getsignal(each) is signal.default_int_handler]
        for each in self._held:
            signal.signal(each, self._hold)
        return self

    def __exit__(self, kind: Any, *_: Any) -> None:
        if self._timer:
            self._timer.cancel()
        for each in self._held:
            signal.signal(each, signal.default_int_handler)
        if kind is None:
            self.check()

    def check(self) -> None:
        """Stop here if Ctrl-C has been pressed."""
        if self._timer:
            raise KeyboardInterrupt

    def _hold(self, number: int, frame: FrameType | None) -> None:
        self.check()
        main: Any = threading.main_thread().ident
        # Only a signal to the main thread itself wakes it from a sleep.
        again = (
            (signal.pthread_kill, [main, number])
            if hasattr(signal, "pthread_kill")
            else (signal.raise_signal, [number])
        )
        self._timer = threading.Timer(_PATIENCE, *again)
        self._timer.start()
