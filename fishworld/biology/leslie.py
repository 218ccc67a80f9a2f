"""The Leslie matrix of a species whose life does not depend on its surroundings."""

from typing import Any

import numpy as np

from fishworld import limits
from fishworld.biology.calling import birth_values, fish_from, growth_rates, naming_the_method
from fishworld.biology.declarations import State
from fishworld.biology.species import Env, Fish, Species, declared, defines, states_of
from fishworld.errors import FishworldError, UnknownNameError


def leslie_matrix(species: Species, *, season: int, classes: int) -> np.ndarray:
    """The matrix that takes the numbers aged 0, 1, 2, ... seasons from one census to the next.

    Under the diagonal is each class's survival over a season, P(i) = exp(-∫ mortality). The first row is
    F(i) = eggs(i + 1) P(i), because the census follows spawning. The last class leaves no survivors.
    """
    season, classes = limits.whole_number(season, "season", 1), limits.whole_number(classes, "classes", 1)
    limits.check(classes, 10_000, "age classes")
    if not isinstance(species, Species):
        raise FishworldError(f"A Leslie matrix needs an instance of a Species, not {species!r:.60}.")
    if defines(species, "birth_rate") or len(states_of(species)) > len(declared(species, State)):
        raise FishworldError("A Leslie matrix needs a species with pulsed births, and no Flag or Maximum.")
    matrix = np.zeros((classes + 1, classes))
    with naming_the_method():
        states = birth_values(species)
        for age in range(classes):
            survival, fish = _live_a_season(species, states, age * season, season)
            if not survival:
                break
            matrix[[0, age + 1], age] = survival * np.ravel(fish.eggs)[0], survival
            states = {name: np.ravel(fish.after_spawning.get(name, fish[name]))[0] for name in states}
    return matrix[:classes]


class _NoSurroundings(Env):
    def __getattr__(self, name: str) -> Any:
        raise UnknownNameError(f"a Leslie matrix needs rates that do not read env.{name}.")


def _live_a_season(species: Species, states: dict[str, Any], start: int, season: int) -> tuple[float, Fish]:
    from scipy.integrate import solve_ivp

    names = list(declared(species, State))

    def fish_at(day: float, values: np.ndarray) -> Fish:
        stored = {"age": np.array([start + day]), **dict(zip(names, values[1:, np.newaxis], strict=True))}
        return fish_from(species, stored, _NoSurroundings(season_day=np.float64(day)))

    def rates(day: float, values: np.ndarray) -> np.ndarray:
        fish = fish_at(day, values)
        found = np.hstack([fish.mortality, *growth_rates(species, fish).values()]).astype(float)
        if not np.isfinite(found).all():
            raise FishworldError(
                f"{type(species).__name__} has a rate that is not finite at age {start + day:g}."
            )
        return found

    def alive(day: float, values: np.ndarray) -> float:
        return -1.0 if np.any(fish_at(max(day, 1e-9), values).dies) else 1.0

    alive.terminal = True  # type: ignore[attr-defined]
    begin = np.array([0, *(states[name] for name in names)], float)
    if alive(0, begin) < 0:
        return 0.0, fish_at(0, begin)
    path = solve_ivp(rates, (0, season), begin, "DOP853", events=alive, rtol=1e-12, atol=1e-13, max_step=1)
    return float(np.exp(-path.y[0, -1])) * (path.status == 0), fish_at(season, path.y[:, -1])
