"""Claims about schools of perch on a ring, and about its well-mixed limit."""

from typing import Any

import numpy as np
import pandas as pd

from fishworld.ecosystem.ecosystem import Ecosystem
from fishworld.presets import perch_mixed, perch_ring
from fishworld.space.movement import QuadraticKernel, WellMixed
from fishworld.verify import runs
from fishworld.verify.charts import Chart
from fishworld.verify.claims import Effort, Evidence, Paper, paper, solver, theory
from fishworld.verify.expected import about, above, below, between, exactly, show, within
from fishworld.world.world import simulate

PAPER = Paper(
    "2004",
    "van Kooten, de Roos & Persson (2004). Local foraging and limited mobility: "
    "dynamics of a size-structured consumer population. Ecology.",
)
_MIXED_PULSE = 2.5537458e8  # Year 7 of reference/perch_mixed.csv, at juvenile mortality 0.001.


def _ring(mobility: float, juvenile_mortality: float, **others: Any) -> Ecosystem:
    return perch_ring(mobility=mobility, juvenile_mortality=juvenile_mortality, **others)


def _replicates(ecosystem: Ecosystem, years: int, seeds: list[int]) -> list[pd.DataFrame]:
    return [runs.census(ecosystem, years, seed) for seed in seeds]


def _time_chart(tables: list[pd.DataFrame], labels: list[str] | None = None) -> Chart:
    chart = Chart("year", "perch", y_scale="log")
    for table, label in zip(tables, labels or ["first seed", "second seed"], strict=False):
        chart.line(table.index, table.abundance.where(table.abundance > 0), label)
    return chart


def _locking_year(table: pd.DataFrame) -> int:
    """The first year that starts three cycles in a row with a single spawning, 7 years apart."""
    years = table.index[table.newborns > 0].tolist()
    starts = (year for at, year in enumerate(years) if years[at : at + 4] == list(range(year, year + 22, 7)))
    return next(starts, table.index[-1])


def _pulse_share(table: pd.DataFrame) -> float:
    """The share of the last 20 years with a year class of at least a tenth of the largest."""
    newborns = table.newborns.tail(20)
    return float((newborns > newborns.max() / 10).mean())


def _size_spread(ecosystem: Ecosystem, seed: int) -> tuple[float, pd.DataFrame]:
    """The usual coefficient of variation among a year class's schools at age 2, and the schools."""
    schools = simulate(ecosystem, 40, seed=seed, record={"daily": 0, "patches": 0}).schools
    schools = schools[schools.day > 900]
    sizes = schools[schools.day - schools.born == 180].groupby("born").irreversible_mass
    return float((sizes.std() / sizes.mean()).median()), schools


@PAPER.claim("The movement kernel has the statistics that the paper gives for it.")
def movement(effort: Effort) -> Evidence:
    low, limited = (QuadraticKernel(mobility=mobility).distances() for mobility in (1, 10))
    yield paper("Mean move at mobility 10", about(2.7, 0.05), limited @ np.arange(len(limited)))
    why = (
        "A school that moves on a third of its days cannot average 1/9 of a patch; the kernel gives neither."
    )
    yield paper("Chance to stay at mobility 1", about(0.667, 0.005), low[0], about(0.859, 5e-4), why)
    yield paper("Mean move at mobility 1", about(0.111, 0.005), low[1], about(0.141, 5e-4), why)
    why = "Eq. 2 is garbled in print. The rounding rule used here fits the mean move, and not every figure."
    yield paper(
        "Variance over a season at mobility 1", about(12.18, 0.005), 90 * low[1], about(12.66, 0.005), why
    )
    yield paper(
        "Chance to move 10 at mobility 10", about(1e-3, 5e-4), limited[10], within(0.01, 1.41e-4), why
    )
    offsets, steps = np.arange(-20, 20), np.arange(len(limited))
    waves = np.cos(2 * np.pi * np.outer(offsets, steps) / 40) @ limited
    chances = np.cos(2 * np.pi * np.outer(offsets, offsets) / 40) @ waves**90 / 40
    why = "A season mixes the schools evenly, and an even spread over 40 patches has a variance of 133.5."
    yield paper(
        "Variance over a season at mobility 10",
        about(120.56, 0.005),
        chances @ offsets**2,
        about(133.5, 0.05),
        why,
    )

    schools, seed = 4000, effort.seeds()[0]
    crowd = _ring(1, 0, founders=1e6, schools=schools).with_population(founder_patches=(20,))
    table = simulate(crowd, days=89, seed=seed, record=runs.YEARLY | {"schools": 89}).schools
    moved = table.patch[table.day == 89].to_numpy() - 20
    variance = 89 * 9 / 64
    five_errors = round(5 * np.sqrt(2 / schools), 2)
    yield theory("Variance of 4,000 schools after 89 days", within(five_errors, variance), np.mean(moved**2))
    places = np.arange(-15, 16)
    normal = np.exp(-(places**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
    chart = Chart("patches from the start", "share of schools").rings(places, normal, "normal curve")
    yield chart.line(places, (moved == places[:, None]).mean(axis=1), "fishworld")


@PAPER.claim("In a well-mixed lake the cycle shortens a year at a time as juvenile mortality rises.")
def mixed_periods(effort: Effort) -> Evidence:
    periods = {0: 8, 0.001: 7, 0.004: 6, 0.006: 5, 0.01: 4, 0.02: 3, 0.03: 2}
    outcomes = {value: f"{years}-year cycle" for value, years in periods.items()}
    outcomes |= {0.08: "fixed point", 0.11: "extinct"}
    tables = {value: runs.census(perch_mixed(juvenile_mortality=value), 200) for value in outcomes}
    for value, outcome in outcomes.items():
        yield solver(f"Juvenile mortality {value}", exactly(outcome), runs.regime(tables[value]))
    pulses = tables[0.001].newborns
    yield solver("Settled pulse at 0.001", about(3.72e8, 0.005e8), pulses[pulses > 0].tail(2).mean())
    yield runs.bifurcation_chart("juvenile mortality", {"": tables})


@PAPER.claim("At mobility 100, one cohort dominates and spawns every 7 years (Fig. 1).", slow=True)
def high_mobility(effort: Effort) -> Evidence:
    tables = _replicates(_ring(100, 0.001), 70, effort.seeds())
    yield paper("Dynamics", exactly("7-year cycle"), [runs.regime(table) for table in tables])
    # The first two pulses still echo the founders.
    pulses = [table.newborns[21::7] for table in tables]
    yield solver("Smallest pulse from year 21", between(3.0e8, 4.2e8), [each.min() for each in pulses])
    yield solver("Largest pulse from year 21", between(3.0e8, 4.2e8), [each.max() for each in pulses])
    survivors = [table.adults[22::7].max() for table in tables]
    yield paper("Adults left a year after a pulse", exactly(0), survivors)
    yield _time_chart(tables)


@PAPER.claim("From a million founders, mobility 100 is irregular for decades before it locks.", slow=True)
def few_founders(effort: Effort) -> Evidence:
    tables = _replicates(_ring(100, 0.001, founders=1e6), 95, effort.seeds(7, 5))
    locked = [_locking_year(table) for table in tables]
    yield solver("Median year of locking to period 7", between(30, 70), np.median(locked))
    yield _time_chart(tables)


@PAPER.claim("Mobility 10 gives the same 7-year cycle, after longer transients (Fig. 2A).", slow=True)
def limited_mobility(effort: Effort) -> Evidence:
    tables = _replicates(_ring(10, 0.001), 90, effort.seeds(10, 6))
    gaps = np.concatenate([np.diff(table.index[table.newborns > 1e8]) for table in tables])
    yield paper("Commonest gap between large pulses, in years", exactly(7), np.bincount(gaps).argmax())
    bouts = np.mean([(table.index[table.newborns > 0] % 7).any() for table in tables])
    yield solver("Share of seeds with spawning off the 7-year beat", above(0), bouts)
    yield _time_chart(tables)


@PAPER.claim("At mobility 1 and low juvenile mortality the cycle breaks down (Fig. 5).", slow=True)
def irregular_dynamics(effort: Effort) -> Evidence:
    tables = [table.loc[11:] for table in _replicates(_ring(1, 0.001), 110, effort.seeds(5, 3))]
    # Bouts of cycling come and go, so this looks at a century, and for the best of all periods.
    logs = [np.log(table.abundance) for table in tables]
    echoes = [max(each.autocorr(lag) for lag in range(2, 15)) for each in logs]
    yield paper("Best correlation with a later year (1 in a cycle), median", below(0.75), np.median(echoes))
    share = np.mean([table.newborns > 0 for table in tables])
    yield solver("Share of years with spawning", about(0.67, 0.17), share)
    yield _time_chart(tables)


@PAPER.claim("At mobility 1 the cycles of 3, 2 and 1 years survive (Figs. 2B and 3).", slow=True)
def short_cycles(effort: Effort) -> Evidence:
    # Chance now and then shifts a cycle by a year, and makes a fixed point ring, so count the gaps.
    shown, seeds = {}, effort.seeds(3, 1)
    for value, period in {0.018: 3, 0.03: 2, 0.08: 1, 0.1: 1}.items():
        tables = _replicates(_ring(1, value), 80, seeds)
        pulses = [table.newborns.tail(runs.KEPT) for table in tables]
        shares = [np.mean(np.diff(each.index[each > each.mean() / 2]) == period) for each in pulses]
        yield solver(f"Share of {period}-year gaps between pulses, at {value}", above(2 / 3), shares)
        if period == 1:
            spreads = [each.std() / each.mean() for each in pulses]
            yield solver(f"Coefficient of variation of the pulses, at {value}", below(0.1), spreads)
        shown[value] = tables[0]
    ends = [runs.regime(table) for table in _replicates(_ring(1, 0.115), 80, seeds)]
    yield solver("Juvenile mortality 0.115", exactly("extinct"), ends)
    yield runs.bifurcation_chart("juvenile mortality", {"": shown})


@PAPER.claim("At mobility 1, schools born together grow apart (Figs. 4 and 6).", slow=True)
def size_divergence(effort: Effort) -> Evidence:
    seeds = effort.seeds(3, 1)
    for value in (0.001, 0.03):
        low, limited = ([_size_spread(_ring(moves, value), seed) for seed in seeds] for moves in (1, 10))
        ratios = [ours[0] / theirs[0] for ours, theirs in zip(low, limited, strict=True)]
        yield paper(f"Size spread at age 2 over that at mobility 10, at {value}", above(1), ratios)
    adults = [schools[schools.irreversible_mass > 4.6] for _, schools in low]
    shares = [(each.groupby("day").born.nunique() > 1).sum() / 30 for each in adults]
    yield paper("Share of years with adults of several year classes, at 0.03", above(0.5), shares)
    schools = low[0][1].query("day > 2700")
    yield Chart("year", "irreversible mass (g)").dots(schools.day / 90, schools.irreversible_mass)


@PAPER.claim("Yearly spawning and the 2-year cycle coexist at juvenile mortality 0.044 to 0.073.", slow=True)
def coexisting_cycles(effort: Effort) -> Evidence:
    # Near the ends of the range, chance can tip the ring out of the 2-year cycle.
    shown = {}
    for founders, share in {5e8: 0.5, 1e7: 1.0}.items():
        tables = _replicates(_ring(10, 0.055, founders=founders), 30, effort.seeds())
        label = f"{show(founders)} founders"
        shares = [_pulse_share(table) for table in tables]
        yield paper(f"Share of years with a pulse: mobility 10, 0.055, {label}", exactly(share), shares)
        shown[label] = tables[0]
    for start, share in {0.03: 0.5, 0.08: 1.0}.items():
        table = runs.census_of(runs.ramp(perch_mixed(), "juvenile_mortality", start, 0.073, 200))
        quantity = f"Share of years with a pulse: well mixed, 0.073 reached from {start}"
        yield solver(quantity, exactly(share), _pulse_share(table))
    yield _time_chart(list(shown.values()), list(shown))


@PAPER.claim("At mobility 100 the ring tends to the well-mixed lake as schools are added.", slow=True)
def more_schools(effort: Effort) -> Evidence:
    chart = Chart("schools in a year class", "pulse in year 7", x_scale="log")
    # Chance moves the pulse by 2% with 100 schools, and by 0.03% with more.
    cases = {100: within(0.1, 2.94e8), 400: within(0.005, 2.545e8), 1600: within(0.005, 2.551e8)}
    pulses = {}
    for schools, expected in cases.items():
        tables = _replicates(_ring(100, 0.001, schools=schools), 7, effort.seeds())
        pulses[schools] = [table.newborns[7] for table in tables]
        yield solver(f"Pulse in year 7 with {schools:,} schools", expected, pulses[schools])
    errors = np.abs(np.mean(list(pulses.values()), axis=1) - _MIXED_PULSE)
    yield theory("Each error over the one before", below(1), list(errors[1:] / errors[:-1]))
    chart.dots(np.repeat(list(pulses), len(tables)), np.ravel(list(pulses.values())), "ring")
    yield chart.rings(list(pulses), [_MIXED_PULSE] * 3, "well-mixed lake")


@PAPER.claim("When everything moves, the ring recovers the Escalator Boxcar Train.", slow=True)
def everything_moves(effort: Effort) -> Evidence:
    shown = []
    for value, outcome in {0.001: "7-year cycle", 0.03: "2-year cycle"}.items():
        tables = _replicates(_ring(1, value).with_population(movement=WellMixed()), 70, effort.seeds(3, 1))
        yield solver(f"Juvenile mortality {value}", exactly(outcome), [runs.regime(each) for each in tables])
        shown.append(tables[0])
    tables = _replicates(
        _ring(1, 0.001, schools=1600).with_population(movement=WellMixed()), 7, effort.seeds()
    )
    pulses = [table.newborns[7] for table in tables]
    yield solver("Pulse in year 7 with 1,600 schools", within(0.005, _MIXED_PULSE), pulses)
    yield _time_chart(shown, ["0.001", "0.03"])


@PAPER.claim("With the same schools in every patch and no movement, the ring is the well-mixed lake.")
def uniform_ring(effort: Effort) -> Evidence:
    columns = ["newborns", "older", "biomass", "zooplankton"]
    for value in (0.001, 0.03):
        still = _ring(0, value, schools=40, spawning="local").with_population(
            founder_patches=tuple(range(40))
        )
        # A school holds a fortieth of a cohort, so it is removed at a fortieth of the count.
        ring = runs.census(still.set(removal_threshold=1 / 40), 14)
        mixed = runs.census(perch_mixed(juvenile_mortality=value), 14)
        error = runs.largest_error(ring[columns], mixed[columns])
        yield theory(f"Largest relative difference in 14 years, at {value}", below(2e-5), error)
    yield _time_chart([ring], ["ring"]).rings(mixed.index, mixed.abundance, "well-mixed lake")
