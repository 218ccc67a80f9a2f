"""Daily behaviour that users write in subclasses of `School`."""

from functools import partial
from typing import Any

from fishworld.ecosystem.ecosystem import Ecosystem
from fishworld.ecosystem.process import Process
from fishworld.errors import FishworldError
from fishworld.world.agents import School
from fishworld.world.scheduler import Entry


def _overriding(ecosystem: Ecosystem, method: str) -> list[str]:
    """The populations whose agents have their own version of a method."""
    kinds = {name: each.agent or School for name, each in ecosystem.populations.items()}
    for name, kind in kinds.items():
        if not issubclass(kind, School):
            raise FishworldError(f"The agent of {name!r} must be a subclass of School, not {kind.__name__}.")
    return [name for name, kind in kinds.items() if getattr(kind, method) is not getattr(School, method)]


def moved_by_kernel(ecosystem: Ecosystem) -> list[str]:
    """The populations that the engine moves."""
    return [name for name in ecosystem.populations if name not in _overriding(ecosystem, "move")]


def needs_agents(ecosystem: Ecosystem) -> bool:
    """Whether users' code runs in the agents. They must then exist every day, watched or not."""
    return any(_overriding(ecosystem, method) for method in ("__init__", "remove", "move", "step"))


def entries(ecosystem: Ecosystem) -> list[Entry]:
    """The daily calls to the agents: every `move`, and then every `step`."""
    if not needs_agents(ecosystem):
        return []
    return [
        Entry(f"School.{method}", Process(), partial(_call, method, _overriding(ecosystem, method)))
        for method in ("move", "step")
    ]


def _call(method: str, populations: list[str], world: Any) -> None:
    """Call each school in order of id. Ctrl-C stops it between two of them."""
    progress, schools = world.scheduler.progress, {each.unique_id: each for each in world.agents}
    if progress.waiting is None:
        progress.waiting = [number for number, each in schools.items() if each.species in populations][::-1]
    while progress.waiting:
        progress.broken_into = False
        world._interrupts.check()
        progress.broken_into = True
        if (school := schools.get(progress.waiting[-1])) and school.cell is not None:
            getattr(school, method)()
        progress.waiting.pop()
    progress.waiting = None
