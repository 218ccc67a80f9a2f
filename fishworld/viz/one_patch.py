"""The habitat panel of a model with one patch: habitat use, or the size distribution."""

from collections.abc import Mapping

import numpy as np

from fishworld.viz import svg
from fishworld.viz.habitat import HEIGHT, WIDTH
from fishworld.viz.marks import FOOD, LEGEND_WIDTH, Legend, Marks, shade
from fishworld.viz.svg import Chart, Scale, number, tag, text, words
from fishworld.viz.watch import Schools, Watch

HABITATS = ("littoral", "pelagic")
_BOX = (72, 48, WIDTH - LEGEND_WIDTH - 24, HEIGHT - 40)


def chooses_habitat(schools: Schools) -> bool:
    """Whether the species divides its time between a littoral and a pelagic."""
    return schools.ecosystem.resources.keys() >= set(HABITATS) and schools.output("pelagic_share") is not None


def size_distribution(marks: Marks, schools: Schools, sizes: Scale) -> str:
    """A stem for each school of one population, as high as its number."""
    chart = Chart(_BOX, sizes, marks.counts)
    chart.axes(words(schools.size_name, schools.size_unit), "number in school")
    chart.upright(schools.maturation, "maturation")
    x, y = np.nan_to_num(chart.x(schools.size), nan=chart.left), chart.y(schools.count)
    rows, colours = marks.rows[schools.name], marks.colours(schools)
    few = len(rows) <= 40
    for colour in np.unique(colours[rows]):
        stems = "".join(f"M{x[row]:.1f} {chart.bottom}V{y[row]:.1f}" for row in rows[colours[rows] == colour])
        chart.parts.append(tag("path", d=stems, stroke=colour, stroke_width=3 if few else 0.7, opacity=0.6))
    legend = Legend(WIDTH - LEGEND_WIDTH, 26)
    marks.explain_colours(legend, room=16)
    parts = [*chart.parts, marks.dots(schools, x, y, 10 if few else 3), *legend.parts]
    return svg.panel("habitat", f"Size distribution, {marks.caption}", WIDTH, HEIGHT, parts)


def habitat_use(watch: Watch, marks: Marks, schools: Schools, sizes: Scale, food: Mapping[str, Scale]) -> str:
    """Each school between the two habitats, by its share of time in the pelagic."""
    chart = Chart(_BOX, Scale(-12, 112, [0, 25, 50, 75, 100]), sizes)
    legend, densities = Legend(WIDTH - LEGEND_WIDTH, 8), watch.resources()
    shared = Scale.logarithmic(*([food[name].low, food[name].high] for name in HABITATS), decades=3, ticks=3)
    width = (chart.right - chart.left) / 2
    for side, name in enumerate(HABITATS):
        left, density = chart.left + side * width, float(densities[name][0])
        label = f"{name}: {number(density, 2)} {watch.ecosystem.resources[name].unit}"
        box = {"x": left, "width": width, "fill": shade(FOOD, shared, density), "data_tip": label}
        chart.parts.append(tag("rect", y=chart.top - 6, height=6, **box))
        chart.parts.append(tag("rect", y=chart.top, height=chart.bottom - chart.top, opacity=0.3, **box))
        chart.parts.append(text(left + width / 2, chart.top - 11, svg.shorten(label, width), "middle strong"))
    chart.parts.append(tag("path", d=f"M{chart.left + width} {chart.top - 6}V{chart.bottom}", stroke="white"))
    chart.axes("time spent in the pelagic (%)", words(schools.size_name, schools.size_unit))
    chart.level(schools.maturation, "maturation")
    x, y = chart.x(100 * np.asarray(schools.output("pelagic_share"))), chart.y(schools.size)
    dots = marks.dots(schools, np.nan_to_num(x, nan=chart.left), np.nan_to_num(y, nan=chart.bottom), 12)
    legend.heading("Food")
    legend.ramp(FOOD, shared)
    marks.explain_sizes(legend, 12)
    marks.explain_colours(legend)
    parts = [*chart.parts, tag("g", dots, class_="outlined"), *legend.parts]
    return svg.panel("habitat", f"Habitat use, {marks.caption}", WIDTH, HEIGHT, parts)
