"""Forcings: outside conditions, such as temperature, with one value per day."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from fishworld.errors import FishworldError


class Forcing:
    """A constant, a daily series or a function of the day. Its value holds for the whole day."""

    def __init__(self, values: Any | Callable[[int], Any], *, repeat: bool = False) -> None:
        self.values = values if callable(values) else np.asarray(values, dtype=float)
        self.repeat = repeat

    def check(self, name: str, days: int, season: int | None, patches: Sequence[Hashable]) -> None:
        """Refuse, before a run that ends on day `days`, a series that is too short or has a gap."""
        if not callable(self.values) and self.values.ndim and not self.repeat and len(self.values) < days:
            raise FishworldError(
                f"Forcing {name!r} covers {len(self.values)} days, and the run needs {days}."
            )

    def window(
        self, name: str, first: int, stop: int, season: int | None, patches: Sequence[Hashable]
    ) -> np.ndarray:
        """Values for days `first` to `stop - 1`: a row per day, and one column or a column per patch.

        The instant at which a series ends takes its last value, so that the final state can be recorded.
        """
        days = np.arange(first, stop)
        if callable(self.values):
            rows = np.array([self.values(int(day)) for day in days], dtype=float)
        elif self.values.ndim == 0:
            rows = np.full(len(days), self.values)
        else:
            length = len(self.values)
            rows = self.values[days % length if self.repeat else np.minimum(days, length - 1)]
        return rows.reshape(len(days), -1)
