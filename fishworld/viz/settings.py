"""What one browser tab has chosen, and the run that Mesa's controls play."""

import threading
import traceback
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import solara

from fishworld.ecosystem.ecosystem import Ecosystem
from fishworld.errors import FishworldError
from fishworld.scenario import read_scenario
from fishworld.viz.picture import Look, Painter
from fishworld.viz.watch import Watch, breeds_continuously
from fishworld.world.options import as_ecosystem


@dataclass(frozen=True, eq=False)
class Scenario:
    """An ecosystem to start from, and the file that it was read from, if any."""

    ecosystem: Ecosystem
    file: Path | None = None

    @classmethod
    def of(cls, given: Any) -> "Scenario":
        """From an ecosystem, a preset's name or a scenario file."""
        if not isinstance(given, str | PathLike):
            return cls(as_ecosystem(given))
        return cls(read_scenario(given), file_of(given))

    @property
    def title(self) -> str:
        """The name that heads the page."""
        return self.ecosystem.name or (self.file.name if self.file else "Your ecosystem")


def file_of(target: Any) -> Path | None:
    """The file that a target names, or None for a preset."""
    path = Path(target).expanduser()
    return path.resolve() if path.suffix else None


def same(one: Any, other: Any) -> bool:
    """Identity, for reactive values that are slow or impossible to compare."""
    return one is other


class Settings:
    """The state of the controls. The ecosystem and the seed take effect at the next Reset."""

    def __init__(self, scenario: Scenario, seed: int | None) -> None:
        self.scenario = scenario
        self.ecosystem = solara.Reactive(scenario.ecosystem, equals=same)
        self.seed = solara.Reactive(seed)
        self.days_per_frame = solara.Reactive(2 if breeds_continuously(scenario.ecosystem) else 5)
        self.look = solara.Reactive(Look())
        self.last_stepper: threading.Thread | None = None


class Run:
    """The model that `SolaraViz` steps, a frame at a time, and makes anew on Reset.

    It never raises: a failure stops it and leaves a `message`.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings, self.ecosystem, self.seed = settings, settings.ecosystem.peek(), settings.seed.peek()
        # Mesa plays in one thread while clicks arrive in another.
        self.lock = threading.RLock()
        # After a Reset, the play loop that it ended takes one more step, on the new run.
        self._old_loop = {settings.last_stepper} - {threading.current_thread()}
        self.running, self.message = True, ""
        self.watch: Watch | None = None
        self._painter: Painter | None = None
        try:
            self.watch = Watch(self.ecosystem, self.seed)
            self._painter = Painter(self.watch)
        except Exception as error:
            self._fail(error)

    @property
    def steps(self) -> int:
        """The day, as Mesa asks for it."""
        return self.watch.world.day if self.watch else 0

    time = steps

    def step(self) -> None:
        """Advance one frame."""
        if not threading.main_thread().is_alive():
            self.stop()  # After Ctrl-C, Python waits for Mesa's play loop to end.
        if threading.current_thread() in self._old_loop:
            return
        self.settings.last_stepper = threading.current_thread()
        with self.lock:
            try:
                if self.running and self.watch:
                    self.watch.advance(self.settings.days_per_frame.peek())
            except Exception as error:
                self._fail(error)

    def frame(self, look: Look) -> str:
        """The panels as HTML."""
        with self.lock:
            try:
                return self._painter.frame(look) if self._painter else ""
            except Exception as error:
                self._fail(error)
                return ""

    def stop(self) -> None:
        """End Mesa's play loop, which would outlive its page."""
        self.running = False

    def _fail(self, error: Exception) -> None:
        self.running, self.message = False, self.message or explain(error)


def explain(error: BaseException) -> str:
    """A failure in a sentence. The traceback of one that is not bad input goes to the terminal."""
    if isinstance(error, FishworldError):
        return str(error)
    traceback.print_exception(error)
    return f"{type(error).__name__}: {error}"
