"""Claims about perch that choose between two habitats."""

from collections.abc import Generator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishworld.ecosystem.ecosystem import Ecosystem
from fishworld.presets import perch_habitats
from fishworld.verify import runs
from fishworld.verify.charts import Chart
from fishworld.verify.claims import Check, Effort, Evidence, Paper, paper, solver, theory
from fishworld.verify.expected import about, above, below, between, exactly
from fishworld.world.world import simulate

PAPER = Paper(
    "2002",
    "de Roos, Leonardsson, Persson & Mittelbach (2002). Ontogenetic niche shifts and flexible behavior "
    "in size-structured populations. Ecological Monographs 72: 271–292.",
)
_FIXED, _SMALL, _LARGE = "fixed point", "small cycles", "large fluctuations"
_COMMON = {0: "8-year cycle", 0.1: _FIXED}


def _lake(choice: str, pelagic_mortality: float = 0, **others: Any) -> Ecosystem:
    return perch_habitats(choice=choice, pelagic_mortality=pelagic_mortality, **others)


def _size_of_swings(table: pd.DataFrame) -> str:
    """Fluctuations are large if the biggest year class is over 100 times the smallest."""
    regime, newborns = runs.regime(table), table.newborns.tail(runs.KEPT)
    if regime in (_FIXED, "extinct"):
        return regime
    if newborns.max() > 100 * newborns.min():
        return _LARGE
    return _SMALL if regime.endswith("cycle") else regime


def _outcomes(
    lake: Ecosystem, outcomes: Mapping[float, str]
) -> Generator[Check | Chart, None, dict[float, pd.DataFrame]]:
    """Check 200 years at each pelagic mortality, and hand back the censuses."""
    tables = {value: runs.census(lake.set(pelagic_mortality=value), 200) for value in sorted(outcomes)}
    for value, table in tables.items():
        judge = _size_of_swings if outcomes[value] in (_SMALL, _LARGE) else runs.regime
        yield solver(f"Pelagic mortality {value}", exactly(outcomes[value]), judge(table))
    yield runs.bifurcation_chart("pelagic mortality", {"": tables})
    return tables


def _settled(lake: Ecosystem) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The last year class born by year 60, by its age in days, and the last ten years by day."""
    result = simulate(lake, 80, seed=0, record={"schools": 1, "patches": 0})
    schools = result.schools
    cohort = schools[schools.born == schools.born[schools.born <= 60 * 90].max()]
    return cohort.set_index((cohort.day - cohort.born).astype(int)), result.daily.tail(900)


def _shift_age(life: pd.DataFrame) -> float:
    return float(life.index[life.shifted].min())


def _maturation_age(life: pd.DataFrame) -> float:
    return float(life.index[life.irreversible_mass > 4.6].min()) / 90


def _rhythm(table: pd.DataFrame) -> int:
    """The period with the most power after year 50, to the nearest year."""
    logs = np.log(table.abundance[50:].to_numpy())
    power = np.abs(np.fft.rfft(logs - logs.mean(), 4096))
    return round(4096 / (1 + int(power[1:].argmax())))


@PAPER.claim("Perch that stay in the pelagic cycle, then settle, then die out (Fig. 4, top).")
def pelagic_only(effort: Effort) -> Evidence:
    yield from _outcomes(_lake("pelagic"), _COMMON | {0.14: _FIXED, 0.15: "extinct"})


@PAPER.claim("With proportional use, the cycle shortens a year at a time (Figs. 3 and 4, bottom).")
def proportional_use(effort: Effort) -> Evidence:
    cycles = {0.002: "7-year cycle", 0.01: "5-year cycle", 0.03: "3-year cycle", 0.05: "2-year cycle"}
    ends = {0.07: _FIXED, 0.158: _FIXED, 0.165: "extinct"}
    yield from _outcomes(_lake("proportional"), _COMMON | cycles | ends)
    crowded = runs.census(_lake("proportional", 0.07, founders=1e8), 200)
    yield solver("Pelagic mortality 0.07, from 1e8 founders", exactly("2-year cycle"), runs.regime(crowded))
    life, _ = _settled(_lake("proportional"))
    yield paper("Age at maturity in the 8-year cycle, in years", between(7, 8), _maturation_age(life))


@PAPER.claim("A fixed point coexists with the 2-year cycle (Fig. 4).", slow=True)
def alternative_attractors(effort: Effort) -> Evidence:
    cases = [("pelagic", 0.05), ("pelagic", 0.07), ("proportional", 0.055), ("proportional", 0.075)]
    tables: dict[str, dict[float, pd.DataFrame]] = {"from below": {}, "from above": {}}
    for choice, value in cases:
        for way, start, outcome in (("from below", 0.046, "2-year cycle"), ("from above", 0.09, _FIXED)):
            world = runs.ramp(_lake(choice), "pelagic_mortality", start, value, 200)
            table = tables[way][value] = runs.census_of(world)
            yield paper(f"{choice.capitalize()}, {value} reached {way}", exactly(outcome), runs.regime(table))
    yield runs.bifurcation_chart("pelagic mortality", tables)


@PAPER.claim(
    "A one-way shift lets perch persist at high risk, until the fixed point breaks up (Fig. 5).", slow=True
)
def discrete_shift(effort: Effort) -> Evidence:
    fixed = dict.fromkeys([0.16, 0.17, 0.2, 0.21, 0.22, 0.23], _FIXED)
    large = dict.fromkeys([0.26, 0.28, 0.3], _LARGE)
    tables = yield from _outcomes(_lake("shift"), _COMMON | fixed | large)
    periods = [_rhythm(tables[value]) for value in large]
    yield paper("Period of the large fluctuations, in years", between(8, 9), periods)
    pelagic = runs.census(_lake("pelagic", 0.1), 200)
    ratio = tables[0.1].older[200] / pelagic.older[200]
    yield paper("Older fish at 0.1, over those with no shift", about(1, 0.02), ratio)


@PAPER.claim(
    "Perch shift as newborns at moderate risk, and at the age of 1 at higher risk (Fig. 7).", slow=True
)
def age_at_shift(effort: Effort) -> Evidence:
    lives = {value: _settled(_lake("shift", value))[0] for value in (0.1, 0.16, 0.17, 0.2, 0.23)}
    early, late = ([lives[value] for value in values] for values in ((0.16, 0.17), (0.2, 0.23)))
    yield paper("Days to the shift at 0.1", below(5), _shift_age(lives[0.1]))
    ages = [_shift_age(life) for life in early]
    yield solver("Days to the shift at 0.16 and 0.17", below(90), ages)
    yield solver("Days to the shift at 0.2 and 0.23", between(90, 91), [_shift_age(life) for life in late])
    why = (
        "The shift comes sooner than the paper's text says. Yet the censuses at 0.17 match another solver's."
    )
    yield paper("Days to the shift at 0.16", between(10, 20), ages[0], about(6, 1), why)
    yield paper("Age at maturity at 0.17, in years", below(1), _maturation_age(lives[0.17]))
    yield paper("Age at maturity at 0.23, in years", between(1, 2), _maturation_age(lives[0.23]))
    oldest = [lives[value].index.max() // 90 for value in (0.17, 0.23)]
    yield paper("Greatest age at 0.17 and 0.23, in whole years", between(8, 9), oldest)
    world = runs.ramp(_lake("shift"), "pelagic_mortality", 0.2, 0.17, 100)
    waiting = max(school.age for school in world.agents if not school.shifted)
    yield paper("Oldest in the littoral at 0.17 reached from 0.2, in days", exactly(90), waiting)
    chart = Chart("age (d)", "irreversible mass (g)", y_scale="log")
    for value in (0.17, 0.23):
        young = lives[value].loc[:270]
        chart.line(young.index, young.irreversible_mass, f"pelagic mortality {value}")
    yield chart


@PAPER.claim("Sharp continuous choice (σ = 100) gives small cycles and then large ones (Figs. 9, 11, 12).")
def sharp_choice(effort: Effort) -> Evidence:
    fixed = dict.fromkeys([0.16, 0.18, 0.21], _FIXED)
    lake = _lake("continuous", responsiveness=100)
    tables = yield from _outcomes(lake, _COMMON | fixed | {0.23: _SMALL, 0.28: _LARGE})
    yield solver("The large fluctuations at 0.28", exactly("8-year cycle"), runs.regime(tables[0.28]))


@PAPER.claim("At σ = 10 only the small cycles remain (Fig. 13, bottom).")
def moderate_choice(effort: Effort) -> Evidence:
    fixed = dict.fromkeys([0.16, 0.2, 0.23, 0.3], _FIXED)
    lake = _lake("continuous", responsiveness=10)
    yield from _outcomes(lake, _COMMON | fixed | {0.26: _SMALL, 0.28: _SMALL})


@PAPER.claim("At σ = 1 the fixed point is stable at every high risk (Fig. 13, top).")
def weak_choice(effort: Effort) -> Evidence:
    fixed = dict.fromkeys([0.15, 0.2, 0.25, 0.3], _FIXED)
    yield from _outcomes(_lake("continuous", responsiveness=1), _COMMON | fixed)


@PAPER.claim(
    "Weak choice keeps the young at risk, and leaves more food and biomass (Figs. 10, 14).", slow=True
)
def responsiveness(effort: Effort) -> Evidence:
    def settle(sharpness: float, risk: float) -> tuple[pd.DataFrame, pd.DataFrame]:
        return _settled(_lake("continuous", risk, responsiveness=sharpness))

    weak, moderate, sharp = (settle(sharpness, 0.2)[1] for sharpness in (1, 10, 100))
    ratio = weak.littoral.mean() / sharp.littoral.mean()
    yield paper("Littoral food at σ = 1 over that at σ = 100, at 0.2", between(5, 10), ratio)
    ratios = [weak.biomass.mean() / moderate.biomass.mean(), moderate.biomass.mean() / sharp.biomass.mean()]
    yield paper("Biomass at σ = 1 over 10, and at 10 over 100, at 0.2", above(1), ratios)
    chart = Chart("age (d)", "share of time in the pelagic")
    for sharpness, risk, expected in ((100, 0.05, about(0.9, 0.03)), (1, 0.3, about(0.27, 0.03))):
        share, label = settle(sharpness, risk)[0].pelagic_share, f"σ = {sharpness} at {risk}"
        yield paper(f"Share of the first year in the pelagic, {label}", expected, share.loc[:89].mean())
        chart.line(share.index, share, label)
    yield chart


@PAPER.claim("The stiffest case, σ = 100, runs for 400 years with no stall, warning or overflow.")
def long_stiff_run(effort: Effort) -> Evidence:
    chart = Chart("year", runs.OLDER, y_scale="log")
    for value in (0.18, 0.28):
        table = runs.census(_lake("continuous", value, responsiveness=100), 400).loc[1:]
        sound = np.isfinite(table[["abundance", "biomass", "pelagic", "littoral"]]).all(axis=1)
        yield theory(
            f"Years with finite values and fish, at {value}", exactly(400), (sound & (table.older > 0)).sum()
        )
        chart.line(table.index, table.older, str(value))
    yield chart
