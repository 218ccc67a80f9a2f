"""Claims about the Escalator Boxcar Train, and about Daphnia on algae."""

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from fishworld.biology.declarations import Maximum
from fishworld.biology.species import Env, Fish, Species, Value
from fishworld.ecosystem.ecosystem import Ecosystem
from fishworld.ecosystem.population import Population
from fishworld.presets.de_roos_1992 import Daphnia, daphnia
from fishworld.results.cycles import analyse
from fishworld.space.habitat import Habitat
from fishworld.verify import runs
from fishworld.verify.charts import Chart
from fishworld.verify.claims import Effort, Evidence, Paper, paper, solver, theory
from fishworld.verify.equilibrium import daphnia_equilibrium
from fishworld.verify.expected import about, above, below, exactly, within
from fishworld.world.world import simulate

PAPER = Paper(
    "1992",
    "de Roos, Diekmann & Metz (1992). Studying the dynamics of structured population models: "
    "a versatile technique and its application to Daphnia. The American Naturalist 139: 123–147.",
)
_DELAY, _ESCAPE, _STABLE, _STARVING = (0.055, 2e5), (0.25, 1e6), (0.15, 3e5), (0.1, 1e6)


def _jar(case: tuple[float, float], width: float = 1 / 4) -> Ecosystem:
    return daphnia(background_mortality=case[0], carrying_capacity=case[1], cohort_width=width)


def _cycle(case: tuple[float, float], effort: Effort) -> tuple[pd.DataFrame, float]:
    """The settled days of a run, and its period."""
    table = runs.daily(_jar(case, 1 / 16 if effort.quick else 1 / 64), 700).loc[300:]
    return table, analyse(table.algae).period


def _ranges(table: pd.DataFrame, algae: tuple[float, float], fleas: tuple[float, float]) -> Evidence:
    for name, series, (low, high) in (("algae", table.algae, algae), ("Daphnia", table.abundance, fleas)):
        yield solver(f"Fewest {name}", within(0.001, low), series.min())
        yield solver(f"Most {name}", within(0.001, high), series.max())
    shown, chart = table.tail(120), Chart("day", "density over its mean")
    chart.line(shown.index, shown.algae / table.algae.mean(), "algae")
    yield chart.line(shown.index, shown.abundance / table.abundance.mean(), "Daphnia")


def _swing_ratio(table: pd.DataFrame) -> float:
    return float(np.ptp(np.log(table.abundance)) / np.ptp(np.log(table.algae)))


def _peak(series: pd.Series, period: float) -> float:
    """The time of the highest value in the last full cycle."""
    times = np.linspace(series.index[-1] - period, series.index[-1], 2000)
    return float(times[CubicSpline(series.index, series)(times).argmax()])


def _phase(series: pd.Series, period: float) -> float:
    """When the first harmonic peaks, as a share of the period."""
    wave = np.exp(2j * np.pi * series.index.to_numpy() / period)
    return float(np.angle(np.hanning(len(series)) * (series - series.mean()).to_numpy() @ wave) / (2 * np.pi))


class _Ageing(Species):
    """Dies and breeds by age alone."""

    def mortality(self, fish: Fish, env: Env) -> Value:
        return 0.02 + 0.002 * fish.age

    def eggs(self, fish: Fish, env: Env) -> Value:
        return 0.03 * fish.age


@PAPER.claim("With age structure and pulsed births, the method is a Leslie matrix (Appendix A).")
def leslie_matrix(effort: Effort) -> Evidence:
    years, season = 12, 10
    ages = season * np.arange(years + 1)
    survival = np.exp(-np.diff(0.02 * ages + 0.001 * ages**2))
    matrix = np.diag(survival, k=-1)
    matrix[0, :-1] = 0.03 * ages[1:] * survival
    projected = [1000 * np.linalg.matrix_power(matrix, year)[:, 0].sum() for year in range(years + 1)]
    population = Population(_Ageing(), founders=1000, removal_threshold=0)
    pond = Ecosystem(habitat=Habitat.ring(1, volume=1), populations={"fish": population}, season=season)
    table = runs.census(pond, years)
    error = runs.largest_error(table.abundance, projected)
    yield paper("Largest relative difference in 12 seasons", below(1e-8), error)
    chart = Chart("season", "individuals").line(table.index, table.abundance, "fishworld")
    yield chart.rings(table.index, projected, "Leslie matrix")


@PAPER.claim("Low mortality and poor food give maturation-delay cycles (Fig. 1).", slow=True)
def maturation_delay(effort: Effort) -> Evidence:
    table, period = _cycle(_DELAY, effort)
    yield solver("Period in days", about(38.69, 0.005), period)
    yield from _ranges(table, (85_373, 117_886), (0.005458, 0.009381))
    yield paper("Relative swing of Daphnia over that of algae", above(1), _swing_ratio(table))
    lead = (_peak(-table.algae, period) - _peak(table.abundance, period)) % period
    why = "The paper has the Daphnia peak on the algal trough. EBTtool, too, puts it 6.5 days before."
    quantity = "Days from the Daphnia peak to the algal trough"
    yield paper(quantity, about(0, 3.9), lead, about(6.5, 0.5), why)


@PAPER.claim("High mortality and rich food give prey-escape cycles (Fig. 2).", slow=True)
def prey_escape(effort: Effort) -> Evidence:
    table, period = _cycle(_ESCAPE, effort)
    yield solver("Period in days", about(35.44, 0.005), period)
    yield from _ranges(table, (177_056, 664_625), (0.009554, 0.022335))
    yield paper("Relative swing of Daphnia over that of algae", below(1), _swing_ratio(table))
    lag = (_phase(table.abundance, period) - _phase(table.algae, period)) % 1
    yield solver("Lag of Daphnia's first harmonic, in periods", about(0.27, 0.005), lag)
    yield paper("The same lag", about(0.25, 0.05), lag)


@PAPER.claim("At middling mortality, the run settles on the exact equilibrium.", slow=True)
def equilibrium(effort: Effort) -> Evidence:
    algae, fleas = daphnia_equilibrium(*_STABLE)
    yield solver("Exact algae, by quadrature", about(175_158.08, 0.005), algae)
    yield solver("Exact Daphnia, by quadrature", about(0.00776397, 5e-9), fleas)
    for parts, expected in {4: 175_167.33, 16: 175_158.66, 64: 175_158.12}.items():
        table = runs.daily(_jar(_STABLE, 1 / parts), 350)
        yield solver(f"Algae at a cohort width of 1/{parts}", within(2e-6, expected), table.algae[350])
    yield theory("Daphnia at 1/64", within(2e-6, round(fleas, 10)), table.abundance[350])
    yield (
        Chart("day", "algae (cells/mL)")
        .line(table.index, table.algae, "fishworld")
        .rings([350], [algae], "exact")
    )


@PAPER.claim("The error falls with the square of the cohort width.", slow=True)
def second_order(effort: Effort) -> Evidence:
    # The solver's own error must be far below the method's.
    widths = np.array([1 / 2, 1 / 4, 1 / 8, 1 / 16])
    algae = np.array([runs.daily(_jar(_STABLE, width), 350, rtol=1e-9).algae[350] for width in widths])
    errors = abs(algae - daphnia_equilibrium(*_STABLE)[0])
    yield paper("Order, from each halving of the width", about(2, 0.1), list(-np.diff(np.log2(errors))))
    yield solver("Algae at 1/4, with rtol 1e-9", about(175_167.33, 0.01), algae[1])
    yield solver("Algae at 1/16, with rtol 1e-9", about(175_158.66, 0.01), algae[3])
    chart = Chart("cohort width (d)", "error in algae (cells/mL)", "log", "log").line(
        widths, errors, "fishworld"
    )
    yield chart.rings(widths, errors[0] * (widths / widths[0]) ** 2, "second order")


class _Remembering(Daphnia):
    """Remembers the least food that it has met, which may come between two midnights."""

    worst_scarcity = Maximum(of="scarcity")

    def scarcity(self, fish: Fish, env: Env) -> Value:
        return 1 / env.algae


def _starvation_length(algae: pd.Series) -> pd.Series:
    return 6.0 * (7e-6 * algae / (1 + 7e-6 * algae)) / 0.3


@PAPER.claim("Cohorts starve only in deep cycles, when food cannot cover their maintenance.")
def starvation(effort: Effort) -> Evidence:
    for case in (_DELAY, _ESCAPE, _STABLE, _STARVING):
        jar = _jar(case).with_population(species=_Remembering(background_mortality=case[0]))
        result = simulate(jar, days=300, seed=0, record=runs.DAILY | {"schools": 1})
        last = result.schools.groupby("school").last()
        starved = last[(last.day < 300) & (last.age < 68.9)]
        expected = above(0) if case == _STARVING else exactly(0)
        yield solver(f"Cohorts dead before old age at δ {case[0]}, C {case[1]:,.0f}", expected, len(starved))
    limit = _starvation_length(result.daily.set_index("day").algae)
    longest = result.schools.groupby("day").length.max()
    yield theory("Greatest length over the starvation length", below(1), (longest / limit).max())
    witnesses = result.schools.query("age > 1.25")  # They have been schools since the midnight before.
    lowest = _starvation_length(1 / witnesses.groupby("day").worst_scarcity.min())
    excess = starved.length / lowest[starved.day + 1].to_numpy()
    yield theory("The dead's least length over the day's lowest limit", above(0.9999), excess.min())
    chart = Chart("day", "length (mm)", y_scale="log").line(limit.index, limit, "starvation length")
    yield chart.line(longest.index, longest, "longest alive").dots(starved.day, starved.length, "starved")
