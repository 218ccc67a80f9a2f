"""The functions that the solver calls, each as a list of loops."""

from graphlib import CycleError, TopologicalSorter

from fishworld.engine.compiler.calculus import derivatives
from fishworld.engine.compiler.graph import INSIDE, inputs, leaf, where
from fishworld.engine.compiler.groups import Group, Nursery, Schools, finite_or_zero
from fishworld.engine.compiler.stages import Loop, Stages
from fishworld.engine.compiler.tracing import Trace
from fishworld.engine.moment import circular_sum
from fishworld.engine.tableau import STAGES

FINISH, COMMIT, SETTLE, TOTALS, SHOWN, SPAWNED = range(STAGES, STAGES + 6)
"""Phases 0 to 3 are the stages of a step."""


def phases(trace: Trace) -> list[list[Loop]]:
    """Groups are numbered: each population's schools, then the nurseries, then the patches themselves."""
    groups: list[Group] = [
        Schools(number, biology, number in trace.continuous)
        for number, biology in enumerate(trace.populations)
    ]
    for number in trace.continuous:
        groups.append(Nursery(len(groups), number, trace.populations[number]))
    all_stages = [
        Stages(group, [food for owner, food in trace.links if owner == group.population]) for group in groups
    ]
    schools, patches = all_stages[: len(trace.populations)], len(groups)
    _refuse_circular_sums(trace)

    def with_sums(loops: list[Loop], stage: int = 0) -> list[Loop]:
        """The loops, after those that add up the sums that they read."""
        done: dict[str, list[Loop]] = {}

        def provide(readers: list[Loop]) -> None:
            for label in inputs((root for loop in readers for root in loop.roots()), "channel"):
                if label.startswith("sum ") and label not in done:
                    _, owner, name = label.split()
                    adders = [
                        each.sum(name, stage) for each in all_stages if each.group.population == int(owner)
                    ]
                    provide(adders)
                    done[label] = adders

        provide(loops)
        return [*(loop for adders in done.values() for loop in adders), *loops]

    means = {
        f"mean {food}": where(
            INSIDE, leaf("channel", f"density {food}") * leaf("channel", f"share {food}"), 0
        )
        for food in trace.growth
    }
    return [
        *(
            with_sums([*(each.loop(k) for each in all_stages), _regrowth(trace, patches, k)], k)
            for k in range(STAGES)
        ),
        with_sums([each.finish() for each in all_stages], STAGES),
        [each.commit() for each in all_stages],
        with_sums([each.settle() for each in schools]),
        with_sums([*(each.totals() for each in all_stages), Loop(patches, sums=means)]),
        with_sums([each.readings("shown") for each in schools]),
        with_sums([each.readings("spawned") for each in schools]),
    ]


def _regrowth(trace: Trace, group: int, stage: int) -> Loop:
    found = {f"growth {food}": each for food, each in trace.growth.items()}
    for by in trace.growth if stage == 0 else ():
        for food, slope in derivatives(trace.growth, leaf("channel", f"density {by}")).items():
            found[f"slope {food} {by}"] = finite_or_zero(slope)
    return Loop(group, adds=found)


def _refuse_circular_sums(trace: Trace) -> None:
    reads = {
        f"sum {number} {name}": [label for label in inputs([each], "channel") if label.startswith("sum ")]
        for number, biology in enumerate(trace.populations)
        for name, each in biology["sums"].items()
    }
    try:
        TopologicalSorter(reads).prepare()
    except CycleError as error:
        raise circular_sum(error.args[1][0].split()[-1]) from None
