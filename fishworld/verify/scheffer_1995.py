"""Claims about stunted growth and stepwise die-off in one cohort."""

from typing import Any

import numpy as np
import pandas as pd

from fishworld.presets import food_isocline, isocline_folds, stunted_cohort
from fishworld.verify import runs
from fishworld.verify.charts import Chart
from fishworld.verify.claims import Effort, Evidence, Paper, paper, solver, theory
from fishworld.verify.expected import about, above, below, exactly, within

PAPER = Paper(
    "1995",
    "Scheffer, Baveco, DeAngelis, Lammens & Shuter (1995). Stunted growth and stepwise die-off "
    "in animal cohorts. The American Naturalist 145: 376–388.",
)


def _run(days: int, **parameters: Any) -> pd.DataFrame:
    table = runs.daily(stunted_cohort(**parameters), days)
    return table.assign(weight=table.biomass / table.abundance)


def _famines(table: pd.DataFrame, half_saturation: float) -> np.ndarray:
    """The days on which food has just dropped below the level where growth stops."""
    scarce = (table.food < half_saturation).to_numpy()
    return np.flatnonzero(scarce[1:] & ~scarce[:-1]) + 1


def _steps(table: pd.DataFrame, famines: np.ndarray, label: str) -> Evidence:
    """Steps need both a drop after each famine, and a level stretch before the next."""
    count = table.abundance.to_numpy()
    yield paper(
        f"Survival from each famine to the next{label}",
        below(0.75),
        list(count[famines[1:]] / count[famines[:-1]]),
    )
    calm = count[famines - 1] / count[famines - 11]
    yield paper(f"Survival over the ten days before each famine{label}", above(0.99), list(calm))


@PAPER.claim("The cohort dies off in steps that come ever more slowly, towards extinction (Fig. 1).")
def stepwise_die_off(effort: Effort) -> Evidence:
    table = _run(8000)
    famines = _famines(table, 5)
    days = (30, 130, 298, 550, 901, 1372)
    yield solver("Days on which food drops below H", exactly(days), tuple(famines[:6]))
    yield from _steps(table, famines[:7], "")
    yield paper("Least lengthening of a cycle over the last, in days", above(0), np.diff(famines, 2).min())
    yield paper("Share alive on day 8,000", below(0.001), table.abundance[8000] / 50)
    sound = np.isfinite(table[["food", "abundance", "weight"]]).all(axis=1)
    yield theory("Days with finite values and no warning", exactly(8000), sound[1:].sum())
    chart = Chart("day", "fish per m³", y_scale="log").line(
        table.index[:2000], table.abundance[:2000], "fishworld"
    )
    yield chart.rings(days, table.abundance[list(days)], "food drops below H")


@PAPER.claim("At H = 10 the cycles damp out and growth is stunted (Fig. 2).")
def stunted_growth(effort: Effort) -> Evidence:
    table = _run(3000, half_saturation=10)
    yield solver("Food on day 3,000", about(10.001, 5e-4), table.food[3000])
    yield solver("Weight on day 3,000", about(3.269, 5e-4), table.weight[3000])
    yield solver("Density on day 3,000", about(14.53, 5e-3), table.abundance[3000])
    yield theory("Food, against the level where growth stops", within(0.001, 10), table.food[3000])
    yield paper("Growth from day 2,000 to 3,000", below(0.01), table.weight[3000] / table.weight[2000] - 1)
    chart, shown = Chart("day", "g/m³, fish per m³, g"), table.loc[:600]
    for name in ("food", "abundance", "weight"):
        chart.line(shown.index, shown[name], name)
    yield chart


@PAPER.claim("The cycles flatten onto the food isocline, which folds only at low H (Figs. 5 to 7).")
def folded_isocline(effort: Effort) -> Evidence:
    for half, folds in {9.62: 2, 9.63: 0}.items():
        found = isocline_folds(stunted_cohort(half_saturation=half))
        yield theory(f"Folds at H = {half}; they merge at K/√27", exactly(folds), len(found))
    lake, table = stunted_cohort(half_saturation=6), _run(3000, half_saturation=6)
    famines, capacity = _famines(table, 6), table.metabolic_capacity
    swings = [np.ptp(capacity[start:end]) for start, end in zip(famines, famines[1:], strict=False)]
    yield paper(
        "Largest swing in capacity over the cycle before's", below(1), max(np.divide(swings[1:], swings[:-1]))
    )
    late = table.loc[famines[-2] : famines[-1]]
    gap = np.median(abs(late.metabolic_capacity / food_isocline(lake, late.food) - 1))
    yield paper("Median distance from the isocline in the last cycle", below(0.05), gap)
    food = np.linspace(1.5, 50, 200)
    chart = Chart("food (g/m³)", "metabolic capacity (g/m³/d)").line(table.food, capacity, "H = 6")
    yield chart.line(food, food_isocline(lake, food), "food isocline")


@PAPER.claim("The steps survive a gentle mortality curve, and a type II response with a retuned H.")
def robustness(effort: Effort) -> Evidence:
    gentle = _run(1500, mortality_exponent=1)
    yield from _steps(gentle, _famines(gentle, 5), ", p = 1")
    saturating = _run(1500, response_type="II", half_saturation=15)
    yield from _steps(saturating, _famines(saturating, 15), ", type II at H = 15")
    stunted = _run(3000, response_type="II", half_saturation=20)
    growth = stunted.weight[3000] / stunted.weight[2000] - 1
    yield paper("Growth from day 2,000 to 3,000, type II at H = 20", below(0.01), growth)
    chart = Chart("day", "fish per m³", y_scale="log").line(gentle.index, gentle.abundance, "p = 1")
    yield chart.line(saturating.index, saturating.abundance, "type II, H = 15")
