"""A claim is a function that runs a model, and yields checks and charts. This module judges one."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, TypeAlias

import numpy as np

from fishworld.verify.charts import Chart
from fishworld.verify.expected import Expected, show


class Verdict(Enum):
    """From best to worst. Only `FAILED` is a fault of the software."""

    REPRODUCED = "reproduced"
    DIFFERS = "differs from the paper"
    FAILED = "failed"


@dataclass(frozen=True)
class Check:
    """One measured value, or one for each seed, against the value that `source` gives.

    Where the model is known not to give a paper's value, `instead` pins what it does give.
    """

    source: str
    quantity: str
    expected: Expected
    measured: Any
    instead: Expected | None = None
    why: str = ""

    @property
    def verdict(self) -> Verdict:
        if self.instead and not self.instead.holds(self.measured):
            return Verdict.FAILED
        if self.expected.holds(self.measured):
            return Verdict.REPRODUCED
        return Verdict.DIFFERS if self.instead else Verdict.FAILED

    @property
    def shown(self) -> str:
        """The measured value as text."""
        return show(self.measured, self.expected.digits)

    def describe(self) -> str:
        """The check in one line."""
        pinned = f", pinned at {self.instead.text}" if self.instead else ""
        return f"{self.quantity}: {self.shown} ({self.source}: {self.expected.text}{pinned})"


def paper(
    quantity: str, expected: Expected, measured: Any, instead: Expected | None = None, why: str = ""
) -> Check:
    """A check against what the paper says."""
    return Check("paper", quantity, expected, measured, instead, why)


def solver(quantity: str, expected: Expected, measured: Any) -> Check:
    """A check against what another program measured from the same equations."""
    return Check("other solver", quantity, expected, measured)


def theory(quantity: str, expected: Expected, measured: Any) -> Check:
    """A check against what follows from the equations."""
    return Check("theory", quantity, expected, measured)


@dataclass(frozen=True)
class Effort:
    """How thoroughly to check."""

    quick: bool = False
    seed: int = 1

    def seeds(self, full: int = 4, quick: int = 2) -> list[int]:
        """The seeds for the replicates of a stochastic claim."""
        return np.random.SeedSequence(self.seed).generate_state(quick if self.quick else full).tolist()


Evidence: TypeAlias = Iterator[Check | Chart]
Measure: TypeAlias = Callable[[Effort], Evidence]


@dataclass(frozen=True)
class Claim:
    """`slow` marks one that takes more than a second or two."""

    name: str
    statement: str
    citation: str
    measure: Measure
    slow: bool


@dataclass
class Paper:
    """The claims about one paper's model."""

    key: str
    citation: str
    claims: list[Claim] = field(default_factory=list)

    def claim(self, statement: str, slow: bool = False) -> Callable[[Measure], Measure]:
        """Register a function as a claim, under a name made from its own."""

        def register(measure: Measure) -> Measure:
            name = f"{self.key}-{measure.__name__.replace('_', '-')}"
            self.claims.append(Claim(name, statement, self.citation, measure, slow))
            return measure

        return register


@dataclass(frozen=True)
class Finding:
    """What a claim's runs showed."""

    claim: Claim
    checks: list[Check]
    charts: list[Chart]

    @property
    def verdict(self) -> Verdict:
        """The worst of its checks' verdicts. A claim that checked nothing has failed."""
        return max((check.verdict for check in self.checks), key=list(Verdict).index, default=Verdict.FAILED)


def examine(claim: Claim, effort: Effort) -> Finding:
    """Run a claim. An error or a numerical warning fails it, and leaves the other claims to run."""
    found: list[Check | Chart] = []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            for each in claim.measure(effort):
                found.append(each)
    except Exception as error:
        clean = Expected("no error", lambda _: False)
        found.append(theory("The runs", clean, f"{type(error).__name__}: {error}"))
    checks = [each for each in found if isinstance(each, Check)]
    return Finding(claim, checks, [each for each in found if isinstance(each, Chart)])
