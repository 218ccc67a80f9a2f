"""Redraw Figs. 1 and 2 of de Roos, Diekmann & Metz (1992): two kinds of cycle in Daphnia on algae."""

from figures import GREEN, Figures, legend, main, panels
from matplotlib.figure import Figure

import fishworld as fw

DAYS_SHOWN = 150


def cycles(kind: str, mortality: float, capacity: float, quick: bool) -> Figure:
    width, burn_in = (1, 200) if quick else (1 / 16, 2000)
    pond = fw.presets.daphnia(background_mortality=mortality, carrying_capacity=capacity, cohort_width=width)
    result = fw.simulate(pond, days=burn_in + DAYS_SHOWN, seed=1, record={"schools": 0})
    days = result.daily[burn_in:].reset_index()

    figure, (densities, stages) = panels(f"{kind} cycles at δ = {mortality:g}, C = {capacity:,.0f}", 2)
    algae, births = densities.twinx(), stages.twinx()
    densities.plot(days.abundance, "-.", label="Daphnia")
    algae.plot(days.algae, color=GREEN)
    stages.plot(days.juveniles, ":", label="juveniles")
    stages.plot(days.adults, "-.", label="adults")
    births.plot(days.births, color=GREEN)
    # Every axis starts at 0, so that relative amplitudes can be compared by eye.
    for axes, label in ((algae, "algae (cells/mL)"), (births, "births (1/mL/d)")):
        axes.set_ylabel(label, color=GREEN)
        axes.set_ylim(bottom=0, top=1.1 * axes.dataLim.ymax)
        axes.spines.right.set_visible(True)
    for axes, letter in ((densities, "a"), (stages, "b")):
        axes.set(title=letter, ylabel="Daphnia (1/mL)", ylim=(0, 1.1 * axes.dataLim.ymax))
        legend(axes)
    stages.set_xlabel("day")
    return figure


def draw(quick: bool) -> Figures:
    yield 1, cycles("Maturation-delay", 0.055, 2e5, quick)
    yield 2, cycles("Prey-escape", 0.25, 1e6, quick)


if __name__ == "__main__":
    main(draw)
