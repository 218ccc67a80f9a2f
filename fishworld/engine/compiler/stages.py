"""One group's part in each stage of a solver step, as loops over its rows.

A row depends on other rows only through its patch. So its own block of the Jacobian is inverted here,
and the patches are left with a small system: `response` is how what a patch's rows eat answers to the
food, and `push` is how it changes with the food held still. `patches` sets that system up, and
hands back the `shift` in the food that each row sees.
"""

from dataclasses import dataclass, field
from math import inf
from typing import Any

from fishworld.engine.compiler.calculus import Matrix, derivatives, inverse
from fishworld.engine.compiler.graph import (
    ONE,
    ZERO,
    Node,
    Nodes,
    inputs,
    is_finite,
    leaf,
    make,
    total,
    where,
)
from fishworld.engine.compiler.groups import RTOL, STEP, TINY, Group, Schools, column, variable
from fishworld.engine.compiler.switches import Switches
from fishworld.engine.compiler.tracing import seen
from fishworld.engine.tableau import AHEAD, CARRIED, ERROR, GAMMA, LAST_WEIGHT, STAGES

_CLOSE = 1e-6  # days


@dataclass
class Loop:
    """One pass over a group's rows. What it adds to starts each phase at 0."""

    group: int
    stores: Nodes = field(default_factory=dict)  # by column
    adds: Nodes = field(default_factory=dict)  # by channel, to the row's patch
    sums: Nodes = field(default_factory=dict)  # by scalar
    peaks: Nodes = field(default_factory=dict)  # by scalar, which takes the largest
    rare: list[Node] = field(default_factory=list)  # conditions that seldom hold, and so get a detour
    backward: bool = False

    def roots(self) -> list[Node]:
        """Everything that the loop computes."""
        return [each for nodes in (self.stores, self.adds, self.sums, self.peaks) for each in nodes.values()]


class Stages:
    """`resources` are those that the group's population eats or looks at."""

    def __init__(self, group: Group, resources: list[int]) -> None:
        self.group, self.names = group, list(group.start)
        self.eaten = group.amounts("feeding")
        self.events = group.events()
        topics = {"rate": group.rates, "eaten": self.eaten, "births": group.births}
        self.rates = {(topic, name): each for topic, nodes in topics.items() for name, each in nodes.items()}
        self.switches = Switches(self.rates.values() if group.implicit else (), group.alive)
        self.kept: Nodes = {}
        foods = {str(each): leaf("channel", seen(group.population, each)) for each in resources}
        own = {name: variable(name) for name in self.names}
        implicit = group.rates if group.implicit else dict.fromkeys(group.rates, ZERO)
        by_own, by_food = self._slopes(implicit, own), self._slopes(implicit, foods)
        scaled = {(i, j): float(i == j) - GAMMA * STEP * each for (i, j), each in by_own.items()}
        self.solver = inverse(scaled, self.names)
        self.follow = {
            (i, food): total(self.solver[i, j] * (GAMMA * STEP * by_food[j, food]) for j in self.names)
            for i in self.names
            for food in foods
        }
        self.appetite = self._slopes(self.eaten, own if group.implicit else {})
        self.response = {
            f"response {group.population} {eaten} {food}": direct
            + total(self.appetite.get((eaten, i), ZERO) * self.follow[i, food] for i in self.names)
            for (eaten, food), direct in self._slopes(self.eaten, foods).items()
        }
        matrices = {"solver": self.solver, "follow": self.follow, "appetite": self.appetite}
        self.later = {
            title: {key: self._keep(f"{title} {key}", each) for key, each in matrix.items()}
            for title, matrix in matrices.items()
        }

    def _slopes(self, of: Nodes, by: Nodes) -> Matrix:
        """Derivatives at the start of the step. A W-method loses nothing if a bad one is taken as 0."""
        raw = {(name, key): each for key, what in by.items() for name, each in derivatives(of, what).items()}
        return {
            key: each if each is ZERO else where(self.group.alive & is_finite(each), each, 0)
            for key, each in self.group.at(self.group.start, raw).items()
        }

    def _keep(self, name: str, value: Node) -> Node:
        """What later stages read in place of a value that the first one computes."""
        if value.is_uniform:
            return value
        self.kept[f"kept {name}"] = value
        return column(f"kept {name}")

    def _increments(self, stage: int) -> list[Nodes]:
        """The increments of the earlier stages. The last of them still lacks the effect of the food's."""
        found = [{name: column(f"stage {k} {name}") for name in self.names} for k in range(stage)]
        for (name, food), each in self.later["follow"].items() if found else ():
            found[-1][name] += each * leaf("channel", f"shift {self.group.population} {food}")
        return found

    def values(self, stage: int) -> Nodes:
        """The variables as a stage sees them."""
        increments = self._increments(stage)
        return {name: start + mix(AHEAD[stage], increments, name) for name, start in self.group.start.items()}

    def _overstay(self, stage: int) -> Node:
        """The share of the step for which a row has been dead, as the last stage sees it."""
        if stage != STAGES - 1 or "dies" not in self.events:
            return ZERO
        watched = {"dying": self.group.dying, "distance": self.events["dies"][1]}
        dying, after = self.group.at(self.values(stage), watched).values()
        return where(dying, 1 - _reached(column("kept distance dies"), after), 0)

    def _presence(self, stage: int) -> Node:
        """The weight of what a row eats, bears and adds to sums and tallies.

        A school that dies within a step acts to its end. The last stage takes back what came after the
        death, since many small delays would all err the same way.
        """
        if (overstay := self._overstay(stage)) is ZERO:
            return ONE
        dying = self.group.at(self.values(stage), {"": self.group.dying})[""]
        return where(dying, make("max", 1 - overstay * (1 / LAST_WEIGHT), leaf("scalar", "lowest")), 1)

    def loop(self, stage: int) -> Loop:
        """Evaluate the rates, and solve for the rows' increments with the food held still."""
        group, increments, loop = self.group, self._increments(stage), Loop(self.group.number)
        rates, values = self.switches.handled(self.rates, stage), self.values(stage)
        usable = group.usable(list(rates.values()))
        now = group.at(values, {key: where(usable, each, 0) for key, each in rates.items()})
        for topic, name in now:
            if topic != "rate" or name.startswith("tally "):
                now[topic, name] *= self._presence(stage)
        dying, crossed, trust = group.at(
            values, dict(enumerate([group.dying, self.switches.crossed, self.switches.trust]))
        ).values()
        loop.rare = [dying, crossed] if stage else [dying]
        loop.backward = stage % 2 == 1  # Start with the rows that the last stage has left in the cache.
        solver, appetite = (
            (self.later["solver"], self.later["appetite"]) if stage else (self.solver, self.appetite)
        )
        wanted = {j: GAMMA * STEP * now["rate", j] + mix(CARRIED[stage], increments, j) for j in self.names}
        own = {i: total(solver[i, j] * wanted[j] for j in self.names) for i in self.names}
        for k, nodes in [*list(enumerate(increments))[-1:], (stage, own)]:
            loop.stores |= {f"stage {k} {name}": each for name, each in nodes.items()}
        loop.adds = {name: now["births", name] for name in group.births}
        for food in self.eaten:
            loop.adds[f"eaten {group.population} {food}"] = now["eaten", food]
            push = total(appetite.get((food, i), ZERO) * own[i] for i in self.names)
            loop.adds[f"push {group.population} {food}"] = push
        if (overstay := self._overstay(stage)) is not ZERO:
            loop.stores["kept overstay"] = overstay
        if stage == STAGES - 1 and self.switches.distances:
            loop.stores["kept trust"] = trust
        if stage == 0:
            distances = {f"kept distance {name}": event[1] for name, event in self.events.items()}
            loop.stores |= self.kept | group.at(group.start, distances | self.switches.distances)
            loop.adds |= self.response
            loop.sums[f"abundance {group.population}"] = where(group.alive, column("count"), 0)
            for food in self.eaten if "dies" in self.events else ():
                loop.stores[f"kept eaten {food}"] = now["eaten", food]
                loop.sums[f"all eaten {group.population} {food}"] = abs(now["eaten", food])
        return loop

    def finish(self) -> Loop:
        """Propose the new columns, add up the error's fourth power, and look for overshot events."""
        group, increments, end = self.group, self._increments(STAGES), self.values(STAGES)
        scales = group.at(
            end, {name: group.scale(name, variable(name), increments[0][name]) for name in self.names}
        )
        errors = [mix(ERROR, increments, name) * make("per", scales[name]) for name in self.names]
        weight = (column("kept trust") if self.switches.distances else 1) * (1 / RTOL)
        squared, cut, loop = (
            total(each * each for each in errors) * (weight * weight),
            ZERO,
            Loop(group.number),
        )
        loop.stores = {f"next {name}": each for name, each in group.at(end, group.settled()).items()}
        for name, event in self.events.items():
            happened, after, weight = group.at(end, dict(enumerate(event))).values()
            happened &= group.alive
            loop.rare.append(happened)
            reached = _reached(column(f"kept distance {name}"), after)
            spare = RTOL / (weight * STEP + TINY)
            late = happened & (1 - reached > spare)
            cut = make("max", cut, where(late, 1 - reached - 0.5 * spare, 0))
            if name == "dies":
                # Whatever a school does in the step in which it dies, the effect is at most its share.
                squared = where(happened, make("min", squared, 1 / (spare * spare)), squared)
                # The food that was taken back can seem to save a school. Close in, and then let it die.
                overstay, is_close = column("kept overstay"), STEP < _CLOSE
                saved = group.alive & ~happened & (overstay > 0.1)
                loop.rare.append(saved)
                cut = make("max", cut, where(saved & ~is_close, overstay - 0.02, 0))
                loop.stores["next count"] = where(saved & is_close, 0, loop.stores["next count"])
        loop.peaks = {"cut": cut}
        squared = where(loop.stores["next count"] < inf, squared, inf)
        loop.sums[f"error {group.number}"] = where(group.alive, squared * squared, 0)
        for name in group.biology["tallies"]:
            loop.sums[f"gain {name} {group.population}"] = where(group.alive, end[f"tally {name}"], 0)
        return loop

    def commit(self) -> Loop:
        """Take the proposed columns."""
        return Loop(self.group.number, {name: column(f"next {name}") for name in self.group.settled()})

    def settle(self) -> Loop:
        """Let the events happen that moves, forcings, births or users have made due."""
        return Loop(self.group.number, self.group.at(self.group.start, self.group.settled()))

    def totals(self) -> Loop:
        """Add up the census."""
        group = self.group
        counted = group.alive & (column("count") > 0)
        amounts = group.amounts("totals") | ({"schools": ZERO + 1} if isinstance(group, Schools) else {})
        found = group.at(group.start, {name: where(counted, each, 0) for name, each in amounts.items()})
        return Loop(
            group.number, sums={f"total {name} {group.population}": each for name, each in found.items()}
        )

    def readings(self, topic: str) -> Loop:
        """Store the quantities of a topic for Python to read."""
        found = self.group.at(self.group.start, self.group.biology[topic])
        return Loop(self.group.number, {f"{topic} {name}": each for name, each in found.items()})

    def sum(self, name: str, stage: int) -> Loop:
        """Add one of the population's sums to its channel."""
        amount = self.group.amounts("sums")[name]
        if not any(each.startswith("sum ") for each in inputs([self.group.dying], "channel")):
            amount *= self._presence(stage)
        found = {f"sum {self.group.population} {name}": where(self.group.usable([amount]), amount, 0)}
        return Loop(self.group.number, adds=self.group.at(self.values(stage), found))


def _reached(before: Node, after: Node) -> Node:
    """The share of a step that had passed at an event, given the distance to it at both ends."""
    share = before / (before - after)
    return where(before > 0, 0, where(is_finite(share), share, 0.5))


def mix(weights: Any, increments: list[Nodes], name: str) -> Node:
    """A weighted sum of one variable's increments."""
    return total(each[name] * weight for weight, each in zip(weights, increments, strict=False))
