"""Redraw Figs. 1 to 6 of van Kooten, de Roos & Persson (2004): perch schools on a ring."""

import numpy as np
import pandas as pd
from figures import BLUE, GREEN, RED, Figures, attractors, legend, main, panels
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import fishworld as fw

RING = fw.presets.perch_ring()
SEASON = RING.year_length


def run(mobility: float, mortality: float, burn_in: int, years: int) -> fw.Result:
    """The years after a burn-in, counted from its end."""
    ring = RING.set(mobility=mobility, juvenile_mortality=mortality)
    result = fw.simulate(ring, years=burn_in + years, seed=1, record={"schools": 10})
    start = burn_in * SEASON

    def kept(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(year=(table.day - start) / SEASON).query("year >= 0")

    result.daily = kept(result.daily)
    result.schools = kept(result.schools).assign(year_class=lambda rows: (rows.born - start) // SEASON)
    return result


def growth(axes: Axes, result: fw.Result, marked: pd.Index | None = None) -> None:
    """Each school's standard mass, with the marked year classes in black."""
    sizes = result.schools.pivot(index="year", columns=["year_class", "school"], values="irreversible_mass")
    sizes *= 1 + RING.get("juvenile_condition")
    axes.plot(sizes, color="black" if marked is None else "0.72", linewidth=0.4)
    if marked is not None:
        axes.plot(sizes[marked], color="black", linewidth=0.4)
    axes.set_ylabel("standard mass (g)")


def dynamics(title: str, result: fw.Result, with_growth: bool = False) -> Figure:
    figure, (*above, food, fish) = panels(title, 2 + with_growth)
    for axes in above:
        growth(axes, result)
    days = result.daily.set_index("year")
    food.plot(days.zooplankton * RING.get("prey_mass") * 1000, color=GREEN)
    food.set(ylabel="zooplankton (mg/L)", ylim=(0, None))
    numbers = days[["newborns", "juveniles", "adults"]]
    fish.semilogy(numbers.newborns[::SEASON].replace(0, np.nan), "k^", label="newborns", zorder=3)
    fish.semilogy((numbers.newborns + numbers.juveniles).replace(0, np.nan), "--", c=BLUE, label="juveniles")
    fish.semilogy(numbers.adults.replace(0, np.nan), color=RED, label="adults")
    fish.set(xlabel="year", ylabel="individuals", ylim=(100, None))
    fish.locator_params("x", steps=[1, 2, 5], integer=True)
    legend(fish)
    return figure


def life_histories(title: str, result: fw.Result, marked: pd.Index) -> Figure:
    figure, axes = panels(title)
    growth(axes, result, marked)
    years = ", ".join(f"{year:.0f}" for year in sorted(marked))
    axes.set(xlabel="year", title=f"black: born in years {years}")
    axes.locator_params("x", steps=[1, 2, 5], integer=True)
    return figure


def year_classes(result: fw.Result, first: int, last: int) -> pd.Series:
    """The numbers born in each of these years that had births."""
    newborns = result.daily.set_index("year").newborns[::SEASON].loc[first:last]
    return newborns[newborns > 0]


def bifurcations(quick: bool) -> Figure:
    figure, rows = panels("Yearly censuses against juvenile mortality", 2, sharey=True)
    values = np.linspace(0, 0.12, 4 if quick else 49)
    options = {"years": 14, "keep": 7, "workers": 1} if quick else {"years": 120, "keep": 40}
    for axes, mobility in zip(rows, (10, 1), strict=True):
        result = fw.bifurcation(RING.set(mobility=mobility), "juvenile_mortality", values, seed=1, **options)
        attractors(axes, result.census.eval("older = juveniles + adults"), "juvenile_mortality", "older")
        axes.set(title=f"mobility {mobility}", ylabel="fish aged 1 or more", ylim=(1e3, None))
    legend(rows[0])
    rows[1].set_xlabel("juvenile mortality (1/d)")
    return figure


def draw(quick: bool) -> Figures:
    burn_in = 6 if quick else 100
    mixed = run(100, 0.001, burn_in, 25)
    yield 1, dynamics("Mobility 100, juvenile mortality 0.001", mixed, with_growth=True)
    yield 2, bifurcations(quick)

    title, regular = "Mobility 1, juvenile mortality 0.03", run(1, 0.03, burn_in, 20)
    yield 3, dynamics(title, regular)
    yield 4, life_histories(title, regular, year_classes(regular, 8, 11).nlargest(2).index)

    title, irregular = "Mobility 1, juvenile mortality 0.001", run(1, 0.001, burn_in, 40 if quick else 60)
    yield 5, dynamics(title, irregular)
    # As in the paper, a small year class is marked between two large ones.
    early, middle, late = (year_classes(irregular, first, first + 10) for first in (0, 15, 30))
    yield 6, life_histories(title, irregular, pd.Index([early.idxmax(), middle.idxmin(), late.idxmax()]))


if __name__ == "__main__":
    main(draw)
