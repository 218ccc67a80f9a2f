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
        self._held = []
        if threading.current_thread() is threading.main_thread():
            stops = (signal.SIGINT, signal.SIGTERM)
            self._held = [each for each in stops if signal.getsignal(each) is signal.default_int_handler]
        for each in self._held:
            signal.signal(each, self._hold)
        return self

    def __exit__(self, kind: Any, *_: Any) -> None:
        timer, self._timer = self._timer, None
        if timer:
            timer.cancel()
        for each in self._held:
            signal.signal(each, signal.default_int_handler)
        if timer and kind is None:
            raise KeyboardInterrupt

    def check(self) -> None:
        """Stop here if Ctrl-C has been pressed."""
        if self._timer:
            raise KeyboardInterrupt

    def _hold(self, number: int, frame: FrameType | None) -> None:
        """The signal is sent again until the run ends, since some libraries' callbacks swallow exceptions."""
        earlier, self._timer = self._timer, threading.Timer(_PATIENCE, _send, [number])
        self._timer.start()
        if earlier:
            earlier.cancel()
            raise KeyboardInterrupt


def _send(number: int) -> None:
    # Only a signal to the main thread itself wakes it from a sleep.
    if hasattr(signal, "pthread_kill"):
        signal.pthread_kill(threading.main_thread().ident or 0, number)
    else:
        signal.raise_signal(number)
