"""What a measured value is held to."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Expected:
    """A condition on a value, and the words for it."""

    text: str
    test: Callable[[Any], Any]
    digits: int = 4  # How many of a measured value's digits can matter.

    def holds(self, measured: Any) -> bool:
        """Whether the value meets the condition. Each one in a list must, and an empty list does not."""
        values = measured if isinstance(measured, list) else [measured]
        return bool(values) and all(self.test(value) for value in values)


def show(value: Any, digits: int = 4) -> str:
    """A value as the report prints it."""
    if isinstance(value, list | tuple):
        return ", ".join(show(each, digits) for each in value) or "none"
    if isinstance(value, float | np.floating):
        if 1e4 <= abs(float(value)) < 1e6:
            return f"{value:,.2f}".removesuffix(".00")
        return f"{value:.{digits}g}".replace("e+0", "e").replace("e-0", "e-")
    return str(value)


def exactly(value: Any) -> Expected:
    """This value and no other."""
    return Expected(show(value), lambda measured: measured == value)


def about(value: float, margin: float) -> Expected:
    """Within an absolute margin. For a printed figure, that is half of its last digit."""
    return _near(value, margin, show(margin))


def within(share: float, value: float) -> Expected:
    """Within a relative margin."""
    margin = f"{100 * share:g}%" if share >= 1e-4 else f"{show(share)} of it"
    return _near(value, share * abs(value), margin)


def _near(value: float, margin: float, words: str) -> Expected:
    digits = 1 + len(str(int(max(abs(value) / margin, 100))))
    text = f"{show(value, digits)} ± {words}"
    return Expected(text, lambda measured: abs(measured - value) <= margin, digits)


def between(low: float, high: float) -> Expected:
    """From `low` to `high`, both included."""
    return Expected(f"{show(low)} to {show(high)}", lambda measured: low <= measured <= high)


def below(limit: float) -> Expected:
    """Less than `limit`."""
    return Expected(f"below {show(limit)}", lambda measured: measured < limit)


def above(limit: float) -> Expected:
    """More than `limit`."""
    return Expected(f"above {show(limit)}", lambda measured: measured > limit)
