"""The overview of a run: growth, food and numbers over time."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fishworld.plot import panels, style
from fishworld.plot.selection import Selection, Span, select
from fishworld.results.result import Result
from fishworld.results.summary import declared, size_column

MOST_SPECIES = 6
MOST_SUMS = 3
CROWDED_YEARS = 50
CLOSE_UP_YEARS = 16

Panel = Callable[[Axes, Selection], None]


def overview(
    result: Result,
    *,
    years: Span | None = None,
    days: Span | None = None,
    run: Mapping[str, Any] | None = None,
) -> Figure:
    """Schools' growth curves, resources, and newborns, juveniles and adults on a log axis.

    `years=(80, 100)` or `days=` shows part of the run. Without either, a run of more than 50 seasons has
    a close-up of its last years beside it. For an experiment, `run={"replicate": 3}` chooses the run;
    the default is the first.
    """
    shown = select(result, run, years, days)
    views = [shown, *(_close_up(shown) if years is None and days is None else ())]
    rows = _panels(shown)
    hidden = len(shown.species) - MOST_SPECIES
    title = shown.title + (f"\n{hidden} more species not shown" if hidden > 0 else "")
    figure = style.new_figure(8 + 2 * len(views), 1 + 2.1 * len(rows), title)
    widths = [2, 1][: len(views)]
    grid = figure.subplots(len(rows), len(views), sharex="col", squeeze=False, width_ratios=widths)
    for row, (species, panel) in zip(grid, rows, strict=True):
        for axes, view in zip(row, views, strict=True):
            style.tidy(axes)
            axes.margins(x=0.01)
            panel(axes, view)
        for axes in row[1:]:
            axes.set_ylabel("")
        if species and len(shown.species) > 1:
            row[0].set_title(style.label(species), loc="left", fontsize="medium", fontweight="bold")
        if len(row[0].get_legend_handles_labels()[0]) > 1:
            style.legend_above(row[0])
    for axes in grid[-1]:
        axes.set_xlabel(shown.time_label)
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    if len(views) > 1:
        grid[0, 1].set_title(f"last {CLOSE_UP_YEARS} years", fontsize="medium")
    figure.align_ylabels()
    return figure


def _close_up(shown: Selection) -> list[Selection]:
    """The last years of a run whose single years are too narrow to read, if anything still lives then."""
    if shown.time_label != "year" or shown.totals.empty:
        return []
    last = shown.time(shown.totals).max()
    end = select(shown.run, None, (last - CLOSE_UP_YEARS, last), None)
    return [end] if last > CROWDED_YEARS and end.totals["abundance"].any() else []


def _panels(shown: Selection) -> list[tuple[str, Panel]]:
    """What the recorded tables can show, from the top down, each with the species that it is about."""
    species = shown.species[:MOST_SPECIES]
    found: list[tuple[str, Panel]] = [
        (name, partial(panels.growth, species=name))
        for name in species
        if size_column(shown.run, name) and not shown.run.schools.empty
    ]
    if not shown.totals.empty:
        by_unit = defaultdict(list)
        for name in shown.resources:
            by_unit[shown.unit(name)].append(name)
        sums: list[tuple[str, Panel]] = [
            (name, partial(panels.total, species=name, column=column))
            for group in ("tallies", "sums")
            for name in species
            for column in declared(shown.run, name, group)
        ]
        found += [("", partial(panels.resources, names=names)) for names in by_unit.values()]
        found += [(name, partial(panels.numbers, species=name)) for name in species]
        found += sums[:MOST_SUMS]
    return found or [("", lambda axes, _: style.say(axes, "Neither totals nor schools were recorded"))]
