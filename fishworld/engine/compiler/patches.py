"""The resources' part in each stage of a solver step, as loops over patches and edges.

Schools in patch p see the density `seen`, a weighted mean over p and its neighbours. If they eat `eaten`,
they clear `eaten / seen` of the extent per day, spread by the same weights.

An edge between consecutively numbered patches is a shifted vector load, which covers all but one edge of a
ring. The other edges have a loop of their own.
"""

from fishworld.engine.compiler.calculus import derivatives
from fishworld.engine.compiler.graph import INSIDE, ZERO, Node, Nodes, leaf, make, total, where
from fishworld.engine.compiler.groups import RTOL, STEP, TINY, column, finite_or_zero
from fishworld.engine.compiler.stages import Loop, mix
from fishworld.engine.compiler.tracing import Trace
from fishworld.engine.tableau import AHEAD, CARRIED, ERROR, GAMMA, STAGES

_SIDES = ("previous", "next")


def channel(*words: object) -> Node:
    """A number that each patch holds."""
    return leaf("channel", " ".join(map(str, words)))


class Patches:
    """`group` is the number of the patches' group, and that of the other edges is the next."""

    def __init__(self, trace: Trace, group: int) -> None:
        self.trace, self.group = trace, group
        self.foods = list(trace.growth)
        self.increments = [
            {food: channel("increment", k, food) for food in self.foods} for k in range(STAGES)
        ]

    def _around(self, value: Node, edges: Loop) -> Node:
        """A channel summed over each patch's neighbours. `edges` is given its part in that."""
        if self.trace.single_patch:
            return ZERO
        edges.adds[f"around {value.label}"] = make("far", value)
        beside = (where(channel("has", side) > 0, make(side, value), 0) for side in _SIDES)
        return channel("around", value.label) + total(beside)

    def _inflow(self, food: str, edges: Loop) -> Node:
        """The amount that diffuses into each patch per day."""
        if self.trace.single_patch:
            return ZERO
        density = channel("density", food)
        edges.adds[f"inflow {food}"] = column(f"conductance {food}") * (make("far", density) - density)
        rates = {side: channel("conductance", side, food) for side in _SIDES}
        beside = (where(rate > 0, rate * (make(side, density) - density), 0) for side, rate in rates.items())
        return channel("inflow", food) + total(beside)

    def _end(self, food: str, stage: int) -> Node:
        return channel("start", food) + mix(AHEAD[stage], self.increments[:stage], food)

    def look(self, stage: int) -> list[Loop]:
        """The densities of a stage, what schools see of them, and how the last increment shifts that."""
        lowest = leaf("scalar", "lowest") if 0 < stage < STAGES else 0
        densities = {f"density {food}": make("max", self._end(food, stage), lowest) for food in self.foods}
        edges, found = Loop(self.group + 1), {}
        for owner, food in self.trace.links:
            own = {"seen": channel("density", food)} | (
                {"shift": self.increments[stage - 1][str(food)]} if stage else {}
            )
            for kind, value in own.items():
                around = self._around(value, edges)
                found[f"{kind} {owner} {food}"] = (
                    channel("home", owner) * value + channel("away", owner) * around
                )
        return [Loop(self.group, adds=densities), edges, Loop(self.group, adds=found)]

    def respond(self, stage: int) -> list[Loop]:
        """The right-hand side for each resource's increment, times its extent, and at first the matrix."""
        spills, edges, loop = Loop(self.group), Loop(self.group + 1), Loop(self.group)
        cleared, pushed = dict.fromkeys(self.foods, ZERO), dict.fromkeys(self.foods, ZERO)
        for owner, place in self.trace.links:
            link, food = f"{owner} {place}", str(place)
            if food in self.trace.populations[owner]["feeding"]:
                per_seen = where(abs(channel("seen", link)) > 1e-280, 1 / channel("seen", link), 0)
                clearing = channel("eaten", link) * per_seen
                pushing = channel("push", link) * (channel("per seen", link) if stage else per_seen)
                for kind, sums, value in (("cleared", cleared, clearing), ("pushed", pushed, pushing)):
                    spills.adds[f"{kind} at home {link}"] = channel("home", owner) * value
                    spills.adds[f"{kind} away {link}"] = channel("away", owner) * value
                    sums[food] += channel(kind, "at home", link) + self._around(
                        channel(kind, "away", link), edges
                    )
                if stage == 0:
                    spills.adds |= {f"per seen {link}": per_seen} | self._sensitivities(
                        owner, food, per_seen, clearing
                    )
        for food in self.foods:
            extent, growth = channel("extent", food), self.trace.growth[food]
            removed = channel("density", food) * cleared[food] + channel("start", food) * pushed[food]
            local = GAMMA * STEP * growth + mix(CARRIED[stage], self.increments[:stage], food)
            exchanged = GAMMA * STEP * (self._inflow(food, edges) - removed)
            loop.adds[f"increment {stage} {food}"] = extent * local + exchanged
            if stage == 0:
                loop.adds |= self._local_slopes(food, cleared[food])
                loop.peaks[f"highest {food}"] = where(INSIDE, channel("start", food), 0)
        return [spills, edges, loop]

    def _sensitivities(self, owner: int, food: str, per_seen: Node, clearing: Node) -> Nodes:
        """How the extent that is cleared of one food answers to each food that the population sees."""
        seen = [str(place) for other, place in self.trace.links if other == owner]
        return {
            f"sensitivity {owner} {food} {by}": GAMMA
            * STEP
            * per_seen
            * (channel("response", owner, food, by) - clearing * float(by == food))
            for by in seen
        }

    def _local_slopes(self, food: str, cleared: Node) -> Nodes:
        """The part of I - GAMMA h J that stays within a patch, with each row times its extent."""
        extent, growth, found = channel("extent", food), self.trace.growth[food], {}
        for by in self.foods:
            slope = finite_or_zero(derivatives({"": growth}, channel("density", by))[""])
            found[f"block {food} {by}"] = -GAMMA * STEP * extent * slope
            if by == food:
                found[f"block {food} {by}"] += extent + GAMMA * STEP * cleared
                found[f"renewal {food}"] = make("max", growth - slope * channel("start", food), 0)
        return found

    def finish(self) -> Loop:
        """Add up the error's fourth power. What is renewed within the step forgets its error."""
        errors = []
        for food in self.foods:
            start, end = channel("start", food), self._end(food, STAGES)
            # The change gives a scale to a density that starts from 0 or runs out. Diffusion swamps a trace.
            trace = leaf("scalar", f"negligible {food}") * leaf("scalar", f"highest {food}") + TINY
            floor = abs(end - start) * (1e-4 / STEP) + trace
            level, least = make("max", start, end) + floor, make("min", start, abs(end)) + floor
            allowed = make("min", RTOL * (level + 40 * STEP * channel("renewal", food)), 0.024 * least)
            ratio = mix(ERROR, self.increments, food) * make("per", allowed)
            squared = make("max", ratio * ratio, where(end < -RTOL * level, 4, 0))
            errors.append(squared * squared * (1 / len(self.foods)))
        return Loop(self.group, sums={f"error {self.group}": where(INSIDE, total(errors), 0)})

    def commit(self) -> Loop:
        """Take the proposed densities."""
        return Loop(
            self.group, adds={f"start {food}": make("max", self._end(food, STAGES), 0) for food in self.foods}
        )

    def totals(self) -> Loop:
        """Each resource's mean density."""
        means = {f"mean {food}": channel("start", food) * channel("share", food) for food in self.foods}
        return Loop(self.group, sums={name: where(INSIDE, each, 0) for name, each in means.items()})
