"""One frame of the page as HTML: the status line and the panels."""

from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np

from fishworld.biology.species import defines
from fishworld.ecosystem.ecosystem import Ecosystem
from fishworld.viz import charts, one_patch
from fishworld.viz.habitat import HabitatPanel
from fishworld.viz.marks import Marks
from fishworld.viz.svg import Scale, number, tag, words
from fishworld.viz.watch import Schools, Watch


@dataclass(frozen=True)
class Look:
    """What the viewer has chosen to see. A choice that the ecosystem lacks means its first."""

    colour_by: str = ""
    species: str = ""
    food: str = ""

    @staticmethod
    def choices(ecosystem: Ecosystem) -> dict[str, list[str]]:
        """What each field may be."""
        populations = ecosystem.populations
        colours = ["species"] * (len(populations) > 1) + ["year class" if ecosystem.season else "birth class"]
        colours += ["condition"] * any(defines(each.species, "condition") for each in populations.values())
        return {"colour_by": colours, "species": list(populations), "food": list(ecosystem.resources)}

    def within(self, ecosystem: Ecosystem) -> "Look":
        """The nearest look that the ecosystem has."""
        chosen = {
            field: getattr(self, field) if getattr(self, field) in options else next(iter(options), "")
            for field, options in self.choices(ecosystem).items()
        }
        return Look(**chosen)


class Painter:
    """Draws the frames of one run. Its legends only ever widen, so a colour or size keeps its meaning."""

    def __init__(self, watch: Watch) -> None:
        self.watch = watch
        self._map = HabitatPanel(watch) if len(watch.ecosystem.habitat.graph) > 1 else None
        self._extremes: dict[tuple[str, str], list[float]] = {}

    def frame(self, look: Look) -> str:
        """The present of the run."""
        watch, look = self.watch, look.within(self.watch.ecosystem)
        populations, timeline = watch.schools(), charts.Timeline(watch)
        shown = populations if self._map else {name: populations[name] for name in [look.species] if name}
        counts = self._so_far(("count", " ".join(shown)), *(each.count for each in shown.values()))
        marks = Marks(shown, look.colour_by, Scale.logarithmic(counts, decades=9, ticks=6))
        food = {
            name: Scale.logarithmic(self._so_far(("food", name), values), decades=3, ticks=3)
            for name, values in watch.resources().items()
        }
        left = [self._map.draw(marks, look.food, food)] if self._map else []
        right = [timeline.food()] if food else []
        if schools := populations.get(look.species):
            sizes = self._sizes(schools)
            if not self._map and one_patch.chooses_habitat(schools):
                left.append(one_patch.habitat_use(watch, marks, schools, sizes, food))
            elif not self._map:
                left.append(one_patch.size_distribution(marks, schools, sizes))
            if schools.condition is not None:
                left.append(charts.condition(marks, schools, sizes))
            elif food:
                left.append(timeline.phase_plane(look.species, look.food))
            right = [timeline.numbers(look.species), *right, timeline.growth(schools, sizes)]
        columns = "".join(tag("div", "".join(column)) for column in (left, right))
        return self._status(look.species) + tag("div", columns, class_="fw-panels")

    def _so_far(self, key: tuple[str, str], *values: Any) -> list[float]:
        known = np.concatenate([self._extremes.get(key, []), *values])
        known = known[np.isfinite(known) & (known > 0)]
        self._extremes[key] = [known.min(), known.max()] if len(known) else []
        return self._extremes[key]

    def _sizes(self, schools: Schools) -> Scale:
        past = self.watch.growth(schools.name)[:, 3:].ravel()
        extremes = self._so_far(("size", schools.name), schools.size, past)
        negative = past[past < 0]
        return Scale.fitting(extremes, negative, schools.maturation)

    def _status(self, species: str) -> str:
        world, season = self.watch.world, self.watch.ecosystem.season
        clock = f"Year {world.year:,}, day {world.day % season}" if season else f"Day {world.day:,}"
        facts = [tag("b", clock, class_="fw-clock")]
        if species:
            prefix = f"{species}: " if len(self.watch.ecosystem.populations) > 1 else ""
            facts.append(tag("span", escape(prefix + self._period(species)), class_="fw-period"))
        for name, value in self.watch.forcings().items():
            facts.append(tag("span", escape(f"{words(name)} {number(value)}")))
        facts.append(tag("span", f"Seed {world.seed}", class_="fw-seed"))
        return tag("div", "".join(facts), class_="fw-status", data_day=world.day)

    def _period(self, species: str) -> str:
        if self.watch.is_extinct(species):
            return "Extinct"
        found, season = self.watch.dynamics(species), self.watch.ecosystem.season
        if found.regime == "cycle":
            length = f"{found.period:.0f} years" if season else f"{found.period:.1f} days"
            return f"Period so far: {length}"
        steady = "1 year (a fixed point)" if season else "none (steady numbers)"
        verdict = {"fixed point": steady, "irregular": "none (irregular)"}.get(found.regime, "not settled")
        return f"Period so far: {verdict}"
