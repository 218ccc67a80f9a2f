"""The overview of a run: growth, food and numbers over time."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from fishworld.plot import style
from fishworld.plot.selection import Selection, Span, of_species, select
from fishworld.results.result import Result
from fishworld.results.summary import VANISHED, declared, season_of, size_column

MOST_SPECIES = 6
MOST_SUMS = 3
MOST_CURVES = 4000
MOST_CURVES_OF_CONTINUOUS_BIRTHS = 120


def overview(
    result: Result,
    *,
    years: Span | None = None,
    days: Span | None = None,
    run: Mapping[str, Any] | None = None,
) -> Figure:
    """Schools' growth curves, resources, and newborns, juveniles and adults on a log axis.

    `years=(80, 100)` or `days=` shows part of the run. For an experiment, `run={"replicate": 3}` chooses
    the run; the default is the first.
    """
    shown = select(result, run, years, days)
    species = shown.species[:MOST_SPECIES]
    by_unit = defaultdict(list)
    for name in shown.resources:
        by_unit[shown.unit(name)].append(name)
    sums = [
        (name, column)
        for name in species
        for group in ("tallies", "sums")
        for column in declared(shown.run, name, group)
    ]
    panels: list[Callable[[Axes, Selection], None]] = [
        *(partial(_growth, species=name) for name in species if size_column(shown.run, name)),
        *(partial(_resources, names=names) for names in by_unit.values()),
        *(partial(_numbers, species=name) for name in species),
        *(partial(_sum, species=name, column=column) for name, column in sums[:MOST_SUMS]),
    ]
    hidden = len(shown.species) - len(species)
    title = shown.title + (f"\n{hidden} more species not shown" if hidden else "")
    figure = style.new_figure(10, 1 + 2.1 * max(len(panels), 1), title)
    column = figure.subplots(max(len(panels), 1), sharex=True, squeeze=False)[:, 0]
    for axes, panel in zip(column, panels, strict=False):
        style.tidy(axes)
        axes.margins(x=0.01)
        panel(axes, shown)
    column[-1].set_xlabel(shown.time_label)
    figure.align_ylabels()
    return figure


def _name_species(axes: Axes, shown: Selection, species: str) -> None:
    if len(shown.species) > 1:
        axes.set_title(style.literal(species), loc="left", fontsize="medium", fontweight="bold")


def _growth(axes: Axes, shown: Selection, species: str) -> None:
    column = str(size_column(shown.run, species))
    axes.set_ylabel(style.label(column, declared(shown.run, species, "states")[column].get("unit", "")))
    _name_species(axes, shown, species)
    schools = of_species(shown.schools, species)
    if schools.empty:
        return style.say(axes, "No schools were recorded")
    ids = np.unique(schools["school"])
    continuous = (schools["born"] % 1 > 0).any() or (not season_of(shown.run) and schools["born"].any())
    most = MOST_CURVES_OF_CONTINUOUS_BIRTHS if continuous else MOST_CURVES
    if len(ids) > most:
        ids = ids[np.linspace(0, len(ids) - 1, most).astype(int)]
        schools = schools[schools["school"].isin(ids)]
    schools = schools.sort_values(["school", "day"])
    points = np.column_stack([shown.time(schools), schools[column].to_numpy(float)])
    curves = np.split(points, np.flatnonzero(np.diff(schools["school"])) + 1)
    crowded = len(ids) > 2 * schools["born"].nunique()
    width, alpha = (0.5, 0.3) if crowded else (0.7 if len(ids) > 60 else 1.2, 1)
    axes.add_collection(LineCollection(curves, colors=style.BLUE, linewidths=width, alpha=alpha))
    if all(len(curve) == 1 for curve in curves):
        axes.plot(*points.T, ".", color=style.BLUE)
    axes.autoscale_view()
    return _from_zero(axes, points[:, 1])


def _resources(axes: Axes, shown: Selection, names: list[str]) -> None:
    axes.set_ylabel(style.label(names[0] if len(names) == 1 else "resources", shown.unit(names[0])))
    if shown.totals.empty:
        return style.say(axes, "No totals were recorded")
    table = shown.totals.drop_duplicates("day")
    for number, name in enumerate(names):
        _line(axes, shown.time(table), table[name], color=style.colour(number + 2), label=style.label(name))
    if len(names) > 1:
        style.legend_above(axes)
    return _from_zero(axes, table[names].to_numpy(float))


def _numbers(axes: Axes, shown: Selection, species: str) -> None:
    axes.set_ylabel("abundance")
    _name_species(axes, shown, species)
    table, census = of_species(shown.totals, species), of_species(shown.census, species)
    if table.empty:
        return style.say(axes, "No totals were recorded")
    peak = table["abundance"].max()
    if not peak > 0:
        return style.say(axes, "No individuals")

    def visible(values: Any) -> np.ndarray:
        return np.where(values > VANISHED * peak, values, np.nan)

    time = shown.time(table)
    stages = {"newborns": (style.SKY, "-"), "juveniles": (style.BLUE, "--"), "adults": (style.VERMILION, "-")}
    for stage, (colour, dashes) in stages.items():
        if table[stage].any():
            name = "young of the year" if stage == "newborns" else stage
            _line(axes, time, visible(table[stage]), color=colour, linestyle=dashes, label=name)
    if not census.empty and census["newborns"].any():
        size = 5 if len(census) < 150 else 3
        pulses = visible(census["newborns"])
        axes.plot(shown.time(census), pulses, "^", color=style.BLACK, markersize=size, label="newborns")
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    if high < 10 * low:
        axes.set_ylim(np.sqrt(low * high / 10), np.sqrt(low * high * 10))
    else:
        axes.yaxis.set_minor_formatter(NullFormatter())
    alive = np.flatnonzero(np.isfinite(visible(table["abundance"])))
    if alive[-1] < len(time) - 1:
        axes.axvspan(time[alive[-1] + 1], time[-1], color="0.9", label="extinct")
    return style.legend_above(axes)


def _sum(axes: Axes, shown: Selection, species: str, column: str) -> None:
    axes.set_ylabel(style.label(column, shown.unit(column)))
    _name_species(axes, shown, species)
    table = of_species(shown.totals, species)
    if table.empty:
        return style.say(axes, "No totals were recorded")
    _line(axes, shown.time(table), table[column], color=style.PURPLE)
    return _from_zero(axes, table[column].to_numpy(float))


def _line(axes: Axes, time: np.ndarray, values: Any, **look: Any) -> None:
    """A line, with dots for the values that have no neighbour to be joined to."""
    values = np.asarray(values, dtype=float)
    known = np.pad(np.isfinite(values), 1)
    lone = known[1:-1] & ~known[:-2] & ~known[2:]
    dots = {"marker": ".", "markevery": lone} if lone.any() else {}
    axes.plot(time, values, linewidth=1.3 if len(time) < 5000 else 0.9, **dots, **look)


def _from_zero(axes: Axes, values: np.ndarray) -> None:
    values = values[np.isfinite(values)]
    if len(values) and values.min() >= 0 and values.max() > 0:
        axes.set_ylim(0, 1.05 * values.max())
