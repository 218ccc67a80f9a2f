"""An ecosystem as plain data, for the record that results and checkpoints keep."""

from typing import Any

from fishworld.biology.declarations import Declaration, Output, Sum, Tally
from fishworld.biology.species import Species, declared, states_of
from fishworld.ecosystem.ecosystem import Ecosystem


def describe(ecosystem: Ecosystem) -> dict[str, Any]:
    """Everything about an ecosystem that JSON can hold."""
    return {
        "name": ecosystem.name,
        "season": ecosystem.season,
        "parameters": {name: each.value for name, each in ecosystem.catalogue().items()},
        "resources": {name: {"unit": each.unit} for name, each in ecosystem.resources.items()},
        "populations": {name: _columns(each.species) for name, each in ecosystem.populations.items()},
    }


def differences(saved: dict[str, Any], current: dict[str, Any]) -> list[str]:
    """One line for each way in which two descriptions would give different runs."""
    old, new = saved["parameters"], current["parameters"]
    return [
        f"{name} was {old.get(name)!r} and is {new.get(name)!r}"
        for name in old | new
        if old.get(name) != new.get(name)
    ]


def _columns(species: Species) -> dict[str, Any]:
    def labels(found: dict[str, Any]) -> dict[str, Any]:
        each: Declaration
        return {name: {"unit": each.unit, "description": each.description} for name, each in found.items()}

    return {
        "states": labels(states_of(species)),
        "outputs": labels(declared(species, Output)),
        "sums": labels(declared(species, Sum)),
        "tallies": labels(declared(species, Tally)),
    }
