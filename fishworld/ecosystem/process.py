"""The base of discrete processes, which act on the world between days."""

from typing import Any

from fishworld.biology.parameters import Part, parameter
from fishworld.errors import FishworldError


class Process(Part):
    """Something that happens at the end of given days, after spawning and before recording.

    Subclass it and define `apply`. With `day` alone it happens once, with `every` it repeats, and
    with neither it happens daily. Day 0 is the moment before the run starts.
    """

    day: int | None = parameter(None, unit="d", ge=0, description="First day on which it happens")
    every: int | None = parameter(None, unit="d", ge=1, description="Days between repeats")
    until: int | None = parameter(None, unit="d", ge=0, description="Last day on which it may happen")

    def apply(self, world: Any) -> None:
        """Change the `World`."""
        raise FishworldError(f"{type(self).__name__} needs a method apply(self, world).")

    def check(self, ecosystem: Any) -> None:
        """Raise an error if the process cannot work in this `Ecosystem`. Called when that is built."""

    def next_day(self, earliest: int) -> int | None:
        """The first day from `earliest` on which the process is due, or None."""
        every = self.every or (1 if self.day is None else None)
        due = (every or 0) if self.day is None else self.day
        if due < earliest:
            if every is None:
                return None
            due = earliest + (due - earliest) % every
        return due if self.until is None or due <= self.until else None
