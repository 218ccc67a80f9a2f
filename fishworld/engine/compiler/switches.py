"""Rates that jump when a school crosses a threshold of its own, as they do at maturation.

A solver would meet each crossing with a run of rejected steps. Instead, the early stages keep a school on
the side where it began. The last stage, which lies at the end of the step, interpolates the instant of
the crossing and adds the jump for the rest of the step. That leaves an error of second order in the step.
"""

from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any

from fishworld.engine.compiler.calculus import distance
from fishworld.engine.compiler.graph import (
    FALSE,
    ONE,
    ZERO,
    Node,
    Nodes,
    inputs,
    is_finite,
    leaf,
    make,
    ordered,
    substitute,
    where,
)
from fishworld.engine.tableau import LAST_WEIGHT, STAGES


class Switches:
    """The comparisons in some rates that depend on a row's own states, and not on food or on sums."""

    def __init__(self, rates: Iterable[Node], alive: Node) -> None:
        tests = [
            each
            for each in ordered(rates)
            if each.op == "test"
            and (inputs([each], "variable") or inputs([each], "column"))
            and not any(label.startswith(("seen ", "sum ")) for label in inputs([each], "channel"))
        ]
        self.distances: Nodes = {f"kept switch {number}": distance(each) for number, each in enumerate(tests)}
        self.began: dict[Node, Node] = {}
        self.crossed, shares = FALSE, []
        for test, (name, after) in zip(tests, self.distances.items(), strict=True):
            before = leaf("column", name)
            began = self.began[test] = make(test.args[0].op, 0, before)
            crossed = alive & make("xor", test, began)
            share = after / (after - before)
            shares.append((crossed, where(is_finite(share), share, 0.5)))
            self.crossed |= crossed
        self.rest = reduce(lambda most, each: where(each[0], make("max", most, each[1]), most), shares, ZERO)
        least = reduce(lambda least, each: where(each[0], make("min", least, each[1]), least), shares, ONE)
        self.trust = where(self.crossed, make("min", 0.1 + self.rest - least, 1), 1)
        """How much of the error estimate is real. It counts the jump, which has been accounted for."""

    def handled(self, rates: Mapping[Any, Node], stage: int) -> dict[Any, Node]:
        """The rates for a stage. A branch that has no value past its threshold is not held to."""
        if stage == 0:
            return dict(rates)
        weight = self.rest / LAST_WEIGHT if stage == STAGES - 1 else ZERO
        return {
            key: where(self.crossed & is_finite(held), held + weight * (rates[key] - held), rates[key])
            if held is not rates[key]
            else held
            for key, held in substitute(rates, self.began).items()
        }
