"""Redraw Figs. 1 to 3 and 5 to 8 of Scheffer et al. (1995): stunted growth and stepwise die-off."""

import numpy as np
import pandas as pd
from figures import BLUE, GREEN, ORANGE, RED, SKY, Figures, legend, main, panels
from matplotlib.figure import Figure

import fishworld as fw

COHORT = fw.presets.stunted_cohort()
FOOD = np.linspace(0.05, COHORT.get("carrying_capacity"), 2000)
FOOD_LABEL, CAPACITY_LABEL = "food F (g/m³)", "metabolic capacity M (g/m³/d)"


def run(days: int, **parameters: float) -> pd.DataFrame:
    """The totals and the fish's states, by day."""
    result = fw.simulate(COHORT.set(parameters), days=days, seed=1, record={"schools": 1})
    return result.daily.merge(result.schools, on="day").set_index("day")


def history(title: str, days: pd.DataFrame, scale: str = "linear") -> Figure:
    figure, (number, weight, food) = panels(title, 3)
    number.plot(days.abundance, color=BLUE)
    weight.plot(days.weight, color=RED)
    food.plot(days.food, color=GREEN)
    number.set(ylabel="fish N (1/m³)", yscale=scale)
    weight.set(ylabel="weight W (g)", yscale=scale)
    if scale == "linear":
        number.set_ylim(bottom=0)
    food.set(xlabel="day", ylabel=FOOD_LABEL, ylim=(0, None))
    return figure


def one_cycle(days: pd.DataFrame) -> Figure:
    figure = history("The phases of one cycle", days)
    phases = {
        "losing weight": (days.weight.diff() < 0, SKY),
        "dying at over 1% a day": (days.abundance.pct_change() < -0.01, ORANGE),
    }
    for axes in figure.axes:
        for label, (during, colour) in phases.items():
            axes.axvspan(*days.index[during][[0, -1]], color=colour, alpha=0.25, linewidth=0, label=label)
    legend(figure.axes[0])
    return figure


def phase_plane(days: pd.DataFrame, half: float) -> Figure:
    figure, axes = panels(f"{days.index[-1]:,} days at H = {half:g}")
    axes.plot(days.food, days.metabolic_capacity, linewidth=0.8, label="trajectory")
    isocline = fw.presets.food_isocline(COHORT.set(half_saturation=half), FOOD)
    axes.plot(FOOD, isocline, color="black", label="food isocline")
    # With the paper's efficiency and respiration, growth stops where the food equals H.
    axes.axvline(half, color="0.4", linestyle=":", label="weight isocline")
    axes.set(xlabel=FOOD_LABEL, ylabel=CAPACITY_LABEL, ylim=(0, 1.2 * days.metabolic_capacity.max()))
    legend(axes)
    return figure


def production_and_consumption() -> Figure:
    figure, axes = panels("Production and consumption of food")
    production = COHORT.resources["food"].growth(FOOD, fw.Env())
    fish = fw.Fish(COHORT.populations["fish"].species, fw.Env(food=FOOD), weight=1.0)
    axes.plot(FOOD, production, color="black", label="production")
    for capacity in (3.5, 5.5, 7.5):
        consumption = capacity * fish.intake / fish.max_intake
        (line,) = axes.plot(FOOD, consumption, label=f"eaten at M = {capacity}")
        surplus = production > consumption
        for at in np.flatnonzero(surplus[:-1] != surplus[1:]):
            face = line.get_color() if surplus[at] else "white"  # Stable if food grows just below it.
            axes.plot(FOOD[at], production[at], "o", ms=8, color=line.get_color(), mfc=face, zorder=3)
    axes.set(xlabel=FOOD_LABEL, ylabel="g/m³/d", ylim=(0, None))
    legend(axes)
    return figure


def cusp(cycle: pd.DataFrame, half: float) -> Figure:
    figure, axes = panels("The food isocline's cusp", subplot_kw={"projection": "3d"})
    figure.set_figheight(6)
    for value in np.linspace(3, 15, 25):
        capacity = fw.presets.food_isocline(COHORT.set(half_saturation=value), FOOD)
        axes.plot(
            np.where((capacity > 2) & (capacity < 10), capacity, np.nan),
            value,
            FOOD,
            color="0.6",
            linewidth=0.6,
        )
    folds = [
        (fw.presets.food_isocline(cohort, food), cohort.get("half_saturation"), food)
        for cohort in (COHORT.set(half_saturation=value) for value in np.linspace(3, 15, 241))
        for food in fw.presets.isocline_folds(cohort)
    ]
    axes.plot(*np.transpose(sorted(folds, key=lambda point: point[2])), color=RED, label="fold")
    axes.plot(
        cycle.metabolic_capacity, half, cycle.food, color=BLUE, lw=2, label=f"late cycles, H = {half:g}"
    )
    axes.set(xlabel=CAPACITY_LABEL, ylabel="half-saturation H (g/m³)", zlabel=FOOD_LABEL)
    axes.set_xlim(2, 10)
    axes.view_init(elev=20, azim=-55)
    axes.legend()
    return figure


def survival() -> Figure:
    figure, axes = panels("One die-off, with a background mortality of 0.002 a day")
    axes.semilogy(run(100, background_mortality=0.002).abundance)
    axes.yaxis.set_minor_formatter("{x:g}")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="day", ylabel="fish N (1/m³)")
    return figure


def draw(quick: bool) -> Figures:
    length = 1000 if quick else 3000
    default, slow_fast = run(1000), run(length, half_saturation=6)
    yield 1, history("Die-off in steps at H = 5", default, scale="log")
    yield 2, history("Stunted growth at H = 10", run(1000, half_saturation=10))
    yield 3, one_cycle(default.loc[:100])
    yield 5, phase_plane(slow_fast, 6)
    yield 6, production_and_consumption()
    yield 7, cusp(slow_fast.loc[length // 2 :], 6)
    yield 8, survival()


if __name__ == "__main__":
    main(draw)
