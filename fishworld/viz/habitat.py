"""The habitat panel of a model with several patches: a ring, or a network."""

import math
from collections.abc import Mapping
from functools import lru_cache
from html import escape

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from fishworld.viz import layout, svg
from fishworld.viz.marks import FOOD, LEGEND_WIDTH, Legend, Marks, shade
from fishworld.viz.svg import Scale, tag, text, words
from fishworld.viz.watch import Watch

WIDTH, HEIGHT = 540, 430
MOST_PATCHES = 5000
MOST_NAMES = 24
_RIGHT = WIDTH - LEGEND_WIDTH - 8


class RingMap:
    """Patches as sectors of a ring, with their schools stacked outside it."""

    centre, hole, inner, outer = np.array([212.0, 226.0]), 76.0, 106.0, 200.0

    def __init__(self, graph: nx.Graph, order: np.ndarray) -> None:
        size = len(graph)
        self.angle = 2 * math.pi / size
        self.bearings = order * self.angle
        self.origins = np.tile(self.centre, (size, 1))
        self.widest = min(20.0, max(4.0, self.angle * self.inner))
        self.shapes = [self._sector(bearing) for bearing in self.bearings[:MOST_PATCHES].tolist()]
        self.beneath = ""
        self.names = "".join(
            text(*self._at(self.hole - 13, bearing) + [0, 4], svg.shorten(str(label), 34), "middle faint")
            for label, place, bearing in zip(graph, order, self.bearings, strict=True)
            if place % math.ceil(size / 8) == 0
        )

    def _at(self, radius: float, bearing: float) -> np.ndarray:
        return self.centre + radius * np.array([math.sin(bearing), -math.cos(bearing)])

    def _sector(self, bearing: float) -> str:
        rim, first, last = self.inner - 2, bearing - self.angle / 2, bearing + self.angle / 2
        corners = (rim, first), (rim, last), (self.hole, last), (self.hole, first)
        a, b, c, d = ("{:.1f} {:.1f}".format(*self._at(*corner)) for corner in corners)
        edge = "" if self.angle > 0.04 else ' stroke="none"'
        return f'path d="M{a}A{rim} {rim} 0 0 1 {b}L{c}A{self.hole} {self.hole} 0 0 0 {d}z"{edge}'


class NetworkMap:
    """Patches as discs joined by lines, with their schools around them."""

    angle = 2 * math.pi

    def __init__(self, graph: nx.Graph, own: np.ndarray | None) -> None:
        named = len(graph) <= MOST_NAMES
        margin = 48 if named else 18
        box = (margin, 24 + margin, _RIGHT - margin, HEIGHT - margin - 8 * named)
        spots = layout.fit(own, box) if own is not None else layout.fit(layout.spread_out(graph), box, 2)
        gap = float(np.percentile(KDTree(spots).query(spots, 2)[0][:, 1], 20))
        self.origins, self.bearings = spots, np.zeros(len(graph))
        self.outer = min(max(gap * (0.42 if named else 0.5), 4), margin - 4)
        radius = min(max(0.38 * self.outer, 2.5), 15)
        self.inner, self.widest = radius + 0.5, min(12, max(4, self.outer - radius - 0.5))
        self.shapes = [f'circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}"' for x, y in spots[:MOST_PATCHES]]
        at = {label: f"{x:.1f} {y:.1f}" for label, (x, y) in zip(graph, spots, strict=True)}
        edges = "".join(f"M{at[one]}L{at[other]}" for one, other in list(graph.edges)[: 2 * MOST_PATCHES])
        self.beneath = tag("path", d=edges, class_="edges", stroke_width=min(3.0, max(0.6, gap / 20)))
        self.names = self._names([str(label) for label in graph]) if named else ""

    def _names(self, labels: list[str]) -> str:
        """Each name on the side of its patch that is furthest from other patches' schools and names."""
        parts, taken = [], self.origins
        clearances = np.full(len(taken), self.outer)
        for label, spot in zip(labels, self.origins, strict=True):
            label = svg.shorten(label, 90)
            half = np.array([len(label) * svg.CHARACTER / 2, 7])
            sides = spot + np.array([[0, 1], [0, -1], [1, 0], [-1, 0]]) * (self.outer + half + 1)
            sides = sides[((sides - half >= [2, 24]) & (sides + half <= [_RIGHT, HEIGHT])).all(1)]
            outside = np.maximum(np.abs(sides[:, None] - taken) - half, 0)
            room = (np.linalg.norm(outside, axis=2) - clearances).min(1)
            if len(sides) and room.max() > -0.5 * self.outer:
                best = sides[np.argmax(np.minimum(room, 0))]
                parts.append(text(best[0], best[1] + 4, label, "middle note"))
                along = best + np.outer(np.linspace(-1, 1, 9), [half[0], 0])
                taken, clearances = (
                    np.vstack([taken, along]),
                    np.r_[clearances, np.full(9, 7 + self.outer / 2)],
                )
        return "".join(parts)


@lru_cache(maxsize=4)
def map_of(graph: nx.Graph) -> RingMap | NetworkMap:
    """The fixed parts of a habitat's picture."""
    own = layout.own_coordinates(graph)
    order = layout.ring_order(graph) if own is None else None
    return NetworkMap(graph, own) if order is None else RingMap(graph, order)


class HabitatPanel:
    """Draws one run. It remembers how crowded patches have been, so that dots do not change size each frame."""

    def __init__(self, watch: Watch) -> None:
        self.watch = watch
        self.labels = [str(label) for label in watch.ecosystem.habitat.labels]
        self.map = map_of(watch.ecosystem.habitat.graph)
        self.crowd = 1.0

    def draw(self, marks: Marks, food: str, scales: Mapping[str, Scale]) -> str:
        """The panel, with patches coloured by the resource named `food`."""
        plan, groups = self.map, marks.populations
        patch = np.concatenate([np.zeros(0, int), *(groups[name].patch[marks.rows[name]] for name in groups)])
        rank = layout.ranks(patch)
        self.crowd = max(rank.max(initial=0) + 1, 0.995 * self.crowd)
        spacing, radii, angles = layout.seats(
            math.ceil(self.crowd), plan.inner, plan.outer, plan.angle, plan.widest
        )
        bearing = plan.bearings[patch] + angles[rank]
        # A crowd too large for its sector is squeezed, so that it stays in the picture.
        reach = plan.outer if isinstance(plan, RingMap) else plan.outer + 14
        radii = plan.inner + (radii - plan.inner) * min(1, (reach - plan.inner) / (radii[-1] - plan.inner))
        spots = plan.origins[patch] + radii[rank, None] * np.column_stack([np.sin(bearing), -np.cos(bearing)])

        parts, start = [plan.beneath, self._patches(marks, food, scales), plan.names], 0
        for name, schools in groups.items():
            rows, place = marks.rows[name], np.zeros((len(schools.ids), 2))
            place[rows], start = spots[start : start + len(rows)], start + len(rows)
            parts.append(marks.dots(schools, place[:, 0], place[:, 1], 0.49 * spacing, self.labels))

        legend = Legend(WIDTH - LEGEND_WIDTH, 16)
        if food:
            unit = self.watch.ecosystem.resources[food].unit
            legend.heading(words(food).capitalize(), f"({unit})" if unit else "")
            legend.ramp(FOOD, scales[food])
        if groups:
            marks.explain_sizes(legend, 0.49 * spacing)
            marks.explain_colours(legend)
        size = len(self.labels)
        patches = f"{size:,} patches" + (
            f" (the first {MOST_PATCHES:,} drawn)" if size > MOST_PATCHES else ""
        )
        return svg.panel("habitat", f"{patches}, {marks.caption}", WIDTH, HEIGHT, parts + legend.parts)

    def _patches(self, marks: Marks, food: str, scales: Mapping[str, Scale]) -> str:
        size, drawn, resources = len(self.labels), len(self.map.shapes), self.watch.resources()
        colours = shade(FOOD, scales[food], resources[food]) if food else np.full(size, "#ddd")
        counts = sum(
            (np.bincount(e.patch, e.count, size) for e in marks.populations.values()), np.zeros(size)
        )
        tips = [
            f"patch {label}\nnumber {n:.3g}" for label, n in zip(self.labels, counts[:drawn], strict=False)
        ]
        for name, densities in resources.items():
            title, unit = words(name), self.watch.ecosystem.resources[name].unit
            tips = [f"{tip}\n{title} {each:.3g} {unit}" for tip, each in zip(tips, densities, strict=False)]
        shapes = map('<{} fill="{}" data-tip="{}"/>'.format, self.map.shapes, colours, map(escape, tips))
        return tag("g", "".join(shapes), class_="patches")
