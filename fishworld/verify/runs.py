"""Runs and measures that the claims about several papers share."""

from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from fishworld.ecosystem.ecosystem import Ecosystem
from fishworld.results.cycles import analyse
from fishworld.verify.charts import Chart
from fishworld.world.world import World, simulate

YEARLY = {"daily": 0, "schools": 0, "patches": 0}
DAILY = YEARLY | {"daily": 1}
KEPT = 50  # The last years of a run, by which its dynamics are judged, as in the 2002 paper.
OLDER = "fish of 1 year and older"


def census_of(world: World) -> pd.DataFrame:
    """The census by year, with juveniles and adults together as `older`."""
    table = world.result().census.set_index("year")
    return table.assign(older=table.juveniles + table.adults)


def census(ecosystem: Ecosystem, years: int, seed: int = 0, rtol: float | None = None) -> pd.DataFrame:
    """The census of a new run."""
    world = World(ecosystem, seed, rtol=rtol, record=YEARLY)
    world.run(years)
    return census_of(world)


def ramp(ecosystem: Ecosystem, name: str, start: float, end: float, years: int) -> World:
    """Follow one attractor from `start` to `end` of a parameter in small steps, and stay for some years."""
    world = World(ecosystem.set({name: start}), 0, record=YEARLY)
    world.run(KEPT)
    for value in np.linspace(start, end, round(abs(end - start) / 0.002) + 2)[1:]:
        world = world.continue_with(ecosystem.set({name: value}))
        world.run(10)
    world.run(years)
    return world


def daily(ecosystem: Ecosystem, days: int, rtol: float | None = None) -> pd.DataFrame:
    """The daily table of a new run, by day."""
    return simulate(ecosystem, days=days, seed=0, rtol=rtol, record=DAILY).daily.set_index("day")


def regime(table: pd.DataFrame) -> str:
    """What a census does in its last years, such as "7-year cycle" or "fixed point"."""
    found = analyse(table.abundance.tail(KEPT))
    return f"{found.period:.3g}-year cycle" if found.regime == "cycle" else found.regime


def bifurcation_chart(name: str, tables: Mapping[str, Mapping[float, pd.DataFrame]]) -> Chart:
    """The last years of each census against a parameter, in one colour per label."""
    chart = Chart(f"{name} (1/d)", OLDER, y_scale="log")
    for label, runs in tables.items():
        older = pd.concat({value: table.older.tail(KEPT) for value, table in runs.items()})
        chart.dots(older.index.get_level_values(0), older.where(older > 0), label)
    return chart


def reference(name: str) -> pd.DataFrame:
    """A file of another solver's trajectories."""
    with (files(__package__) / "reference" / f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file)


def largest_error(measured: Any, expected: Any) -> float:
    """The largest relative difference. Only a zero matches a zero, and nan matches nothing."""
    measured, expected = np.asarray(measured, float), np.asarray(expected, float)
    at_zero = np.where(measured == 0, 0.0, np.inf)
    return float(np.divide(abs(measured - expected), abs(expected), out=at_zero, where=expected != 0).max())
