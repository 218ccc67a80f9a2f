"""Which of an ecosystem's inputs its biology reads."""

import numpy as np

from fishworld.biology.calling import birth_values, fish_from
from fishworld.biology.species import lazy_env
from fishworld.ecosystem.checks import sum_names
from fishworld.ecosystem.ecosystem import Ecosystem

RATES = ("growth", "feeding", "mortality", "dies", "eggs", "after_spawning", "birth_rate")


def unread_forcings(ecosystem: Ecosystem) -> list[str]:
    """The forcings on which no built-in species depends. Built-in resources read none."""
    extents = [f"{name}_extent" for name in ecosystem.resources]
    names = ["day", "season_day", "volume", *ecosystem.resources, *extents, *sum_names(ecosystem)]
    env = lazy_env(dict.fromkeys([*names, *ecosystem.forcings], lambda: np.ones(1)))
    with np.errstate(all="ignore"):
        for population in ecosystem.populations.values():
            newborn = {"age": 0, "count": 1, **birth_values(population.species)}
            fish = fish_from(
                population.species, {key: np.full(1, each) for key, each in newborn.items()}, env
            )
            for rate in RATES:
                fish[rate]
    return [name for name in ecosystem.forcings if name not in vars(env)]
