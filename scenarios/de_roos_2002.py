"""Redraw Figs. 1 to 15 of de Roos, Leonardsson, Persson & Mittelbach (2002): perch between two habitats."""

from typing import Any

import numpy as np
import pandas as pd
from figures import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    Figures,
    attractors,
    legend,
    main,
    panels,
)
from matplotlib.figure import Figure
from scipy.optimize import brentq

import fishworld as fw


class TimedPerch(fw.presets.HabitatPerch):
    """The preset's perch, with a clock that runs while it is in the pelagic."""

    pelagic_days = fw.State(unit="d")

    def growth(self, fish: fw.Fish, env: fw.Env) -> dict[str, Any]:
        return super().growth(fish, env) | {"pelagic_days": fish.time_in_pelagic}


PERCH = TimedPerch()
LAKE = fw.presets.perch_habitats().with_population(species=PERCH)
SEASON = LAKE.year_length
RISK, RISK_LABEL = "pelagic_mortality", "pelagic mortality μp (1/d)"
LINES = ("-", "--", "-.")
LABELS = {
    "newborns": "young of the year",
    "older": "fish aged 1 or more",
    "switch_mass": "x at the shift (g)",
    "first_year_share": "share of first year\nin the pelagic",
    "pelagic": "pelagic food (g/m³)",
    "littoral": "littoral food (g/m²)",
}
REGIMES = {
    "single-cohort cycles": BLUE,
    "fixed point, most deaths in year 1": SKY,
    "fixed point, most deaths in year 2": GREEN,
    "small cycles": ORANGE,
    "large fluctuations": RED,
    "not settled": PURPLE,
    "extinct": "0.85",
}


def well_fed(size: Any, perch: TimedPerch = PERCH, /, **food: Any) -> fw.Fish:
    """A perch of this irreversible mass, in a juvenile's best condition."""
    states = {"irreversible_mass": size, "reversible_mass": perch.juvenile_condition * size}
    return fw.Fish(perch, fw.Env(**food), **states)


def attack_rates() -> Figure:
    figure, axes = panels("Attack rates")
    fish = well_fed(np.linspace(0, 50, 1000))
    littoral = fish.littoral_attack_rate
    axes.plot(fish.standard_mass, fish.attack_rate, label="pelagic (m³/d)")
    axes.plot(fish.standard_mass, littoral, "--", label="littoral (m²/d)")
    axes.axvline(well_fed(PERCH.maturation_mass).standard_mass, color="0.4", ls=":", label="maturation")
    axes.set(xlabel="standard mass (g)", ylabel="attack rate")
    legend(axes)
    return figure


def habitat_choice() -> Figure:
    figure, axes = panels("Continuous habitat choice")
    gap = np.linspace(-2, 5, 1401)
    lake = {"volume": LAKE.get("volume"), "pelagic_extent": LAKE.get("pelagic.extent")}
    for sigma in (0, 1, 10, 100):
        perch = PERCH.replace(choice="continuous", responsiveness=sigma)
        fish = fw.Fish(perch, fw.Env(**lake), pelagic_advantage=-gap)
        axes.plot(gap, fish.time_in_pelagic, label=f"σ = {sigma}")
    axes.set(xlabel="littoral minus pelagic profitability (g)", ylabel="share of time in the pelagic")
    legend(axes)
    return figure


def littoral_limits() -> Figure:
    figure, (crowd, shift) = panels("Newborns in the littoral", 1, 2)
    birth, littoral = PERCH.birth_state()["irreversible_mass"], LAKE.resources["littoral"]

    def food_for_no_growth(size: float, habitat: str) -> float:
        def surplus(food: float) -> float:
            fish = well_fed(size, **{habitat: food})
            return PERCH.assimilation_efficiency * fish[f"{habitat}_intake"] - fish.maintenance

        return brentq(surplus, 0, 3)

    def food_at_shift(risk: float, pelagic: float) -> float:
        perch = PERCH.replace(pelagic_mortality=risk)
        return brentq(lambda z: well_fed(birth, perch, pelagic=pelagic, littoral=z).pelagic_advantage, 0, 3)

    food = np.geomspace(1e-3, 2.99, 400)
    regrowth = littoral.extent * littoral.growth(food, fw.Env())
    crowd.loglog(regrowth / well_fed(birth, littoral=food).littoral_intake, food)
    crowd.set(title="A. Food in balance with grazing", xlabel="newborns", ylabel=LABELS["littoral"])
    risks = np.linspace(0, 0.3, 121)
    scarce = food_for_no_growth(PERCH.maturation_mass, "pelagic")
    for pelagic, line, label in ((3, "-", "pelagic full"), (scarce, "--", "pelagic just feeds an adult")):
        shift.semilogy(risks, [food_at_shift(risk, pelagic) for risk in risks], line, label=label)
    shift.set(title="B. Food at which they shift", xlabel=RISK_LABEL, ylim=crowd.get_ylim())
    for axes in (crowd, shift):
        axes.axhline(food_for_no_growth(birth, "littoral"), color="0.4", ls=":", label="newborns starve")
    shift.legend()
    return figure


def dynamics(title: str, years: int, *lakes: fw.Ecosystem, burn_in: int) -> Figure:
    """Numbers above food, for each lake. Symbols mark the start of each season."""
    figure, grid = panels(title, 2, len(lakes), squeeze=False, sharey="row")
    for (fish, food), lake in zip(grid.T, lakes, strict=True):
        days = fw.simulate(lake, years=burn_in + years, seed=1).daily[burn_in * SEASON :]
        days = days.set_index(days.day / SEASON - burn_in).replace(0, np.nan)
        for column, look in (("newborns", "o-"), ("juveniles", "^--"), ("adults", "s-.")):
            fish.semilogy(days[column], look, markevery=SEASON, label=LABELS.get(column, column))
        for column, look, colour in (("littoral", "o-", ORANGE), ("pelagic", "^--", "black")):
            food.semilogy(days[column], look, color=colour, markevery=SEASON, label=LABELS[column])
        food.set_xlabel(f"year, at μp = {lake.get(RISK):g}")
        food.locator_params("x", integer=True)
    for axes, label in zip(grid, ("individuals", "food"), strict=True):
        axes[0].set_ylabel(label)
        legend(axes[-1])
    return figure


def cohorts(result: fw.Result) -> pd.DataFrame:
    """The yearly rows of each cohort, with its age and its mortality over the year that has just ended."""
    rows = result.schools.eval(f"age = (day - born) / {SEASON}")
    lives = rows.assign(log_count=np.log(rows["count"])).groupby(
        [*result.metadata.get("run_columns", []), "school"]
    )
    return rows.assign(
        mortality=-lives.log_count.diff() / SEASON,
        first_year_share=rows.pelagic_days.where(rows.age == 1) / SEASON,
    )


def diagram(title: str, *rows: tuple[str, fw.Result, str]) -> Figure:
    """A panel for each (heading, bifurcation, column)."""
    figure, grid = panels(title, len(rows))
    for axes, (heading, result, column) in zip(grid, rows, strict=True):
        census = result.census.eval("older = juveniles + adults")
        attractors(axes, census if column in census else cohorts(result), RISK, column)
        axes.set(title=heading, ylabel=LABELS[column])
        if column == "first_year_share":
            axes.set(yscale="linear", ylim=(-0.03, 1.03))
    legend(grid[0])
    grid[-1].set_xlabel(RISK_LABEL)
    return figure


def without_choice(results: dict[str, fw.Result], risks: np.ndarray, **options: Any) -> Figure:
    figure = diagram("No choice", *((rule, result, "older") for rule, result in results.items()))
    # Both passes can miss the 3-year cycle, which coexists with a fixed point, so also start afresh.
    for axes, rule in zip(figure.axes, results, strict=True):
        fresh = fw.sweep(LAKE.set(choice=rule), {RISK: risks[risks < 0.05]}, **options).census
        fresh = fresh[fresh.year > options["burn_in"]]
        axes.plot(fresh[RISK], fresh.juveniles + fresh.adults, "_", ms=8, zorder=1, label="from founders")
    legend(figure.axes[0])
    return figure


def in_full(title: str, result: fw.Result, behaviour: str) -> Figure:
    columns = ("newborns", "older", behaviour, "pelagic", "littoral")
    return diagram(
        title, *((letter, result, column) for letter, column in zip("ABCDE", columns, strict=True))
    )


def life_histories(results: dict[int, fw.Result]) -> Figure:
    figure, grid = panels("Mortality and size by age", 2, 3, sharey="row")
    for (deaths, sizes), (sigma, result) in zip(grid.T, results.items(), strict=True):
        rows = cohorts(result).query("direction == 'up'")
        means = rows.groupby(["age", RISK])[["mortality", "irreversible_mass"]].mean()
        for age, line in zip((1, 2, 3), LINES, strict=True):
            deaths.plot(means.mortality[age], line, label=f"year {age}")
        for age, line in zip((1, 2), LINES, strict=False):
            sizes.semilogy(means.irreversible_mass[age], line, label=f"age {age}")
        largest = rows.query("age >= 1").groupby([RISK, "school"]).irreversible_mass.max()
        sizes.semilogy(largest.groupby(RISK).mean(), LINES[2], label="largest reached")
        deaths.set_title(f"σ = {sigma}")
        sizes.set_xlabel(RISK_LABEL)
    for axes, label in zip(grid, ("mean mortality (1/d)", "mean x (g)"), strict=True):
        axes[0].set_ylabel(label)
        axes[0].legend(fontsize="small")
    return figure


def fecundity_and_biomass(results: dict[int, fw.Result]) -> Figure:
    figure, (eggs, biomass) = panels("Fecundity and biomass at spawning", 2)
    for (sigma, result), line in zip(results.items(), LINES, strict=True):
        means = result.summaries.query("direction == 'up'").set_index(RISK)
        eggs.plot(means.mean_newborns / means.mean_adults, line, label=f"σ = {sigma}")
        biomass.plot(means.mean_biomass, line)
    eggs.set(ylabel="newborns per adult", ylim=(0, None))
    biomass.set(xlabel=RISK_LABEL, ylabel="biomass (g)", ylim=(0, None))
    legend(eggs)
    return figure


def kind_of_dynamics(run: fw.Result) -> str:
    regime = run.summary(burn_in=0).regime[0]
    if regime in ("extinct", "not settled"):
        return regime
    rows = cohorts(run)
    if regime == "fixed point":
        first, second = (rows.mortality[rows.age == age].mean() for age in (1, 2))
        return f"fixed point, most deaths in year {2 if second > first else 1}"
    if rows.first_year_share.mean() > 0.5:
        return "single-cohort cycles"
    return (
        "large fluctuations" if run.census.newborns.max() > 10 * run.census.newborns.min() else "small cycles"
    )


def regime_map(sigmas: list[float], risks: np.ndarray, **options: Any) -> Figure:
    figure, axes = panels("Dynamics under continuous choice, from 10⁶ founders")
    grid = {"responsiveness": sigmas, RISK: risks}
    runs = fw.sweep(
        LAKE.set(choice="continuous"), grid, summaries={"kind": kind_of_dynamics}, **options
    ).summaries
    for kind, colour in REGIMES.items():
        if len(rows := runs[runs.kind == kind]):
            step, places = risks[1] - risks[0], rows.responsiveness.map(sigmas.index)
            axes.bar(rows[RISK], 0.94, 0.94 * step, bottom=places - 0.47, color=colour, label=kind)
    axes.set_yticks(range(len(sigmas)), [f"{sigma:g}" for sigma in sigmas])
    axes.set(xlabel=RISK_LABEL, ylabel="responsiveness σ (1/g)")
    figure.legend(loc="outside lower center", ncols=3, fontsize="small")
    return figure


def draw(quick: bool) -> Figures:
    risks, burn_in = np.linspace(0, 0.3, 5 if quick else 61), 20 if quick else 350
    options = {"years": burn_in + (20 if quick else 50), "burn_in": burn_in, "seed": 1}
    options |= {"workers": 1} if quick else {}

    def lake(choice: str, risk: float = 0, sigma: float = 100) -> fw.Ecosystem:
        return LAKE.set(choice=choice, pelagic_mortality=risk, responsiveness=sigma)

    def scan(choice: str, sigma: float = 100) -> fw.Result:
        values = risks if sigma == 100 else risks[::2]
        return fw.bifurcation(lake(choice, 0, sigma), RISK, values, record={"schools": SEASON}, **options)

    yield 1, attack_rates()
    yield 2, habitat_choice()
    yield 3, dynamics("Proportional habitat use", 20, lake("proportional"), burn_in=burn_in)
    yield 4, without_choice({rule: scan(rule) for rule in ("pelagic", "proportional")}, risks, **options)
    yield 5, in_full("One shift to the pelagic", scan("shift"), "switch_mass")
    yield 6, littoral_limits()
    yield (
        7,
        dynamics("One shift to the pelagic", 4, lake("shift", 0.17), lake("shift", 0.23), burn_in=burn_in),
    )
    yield 8, dynamics("One shift to the pelagic", 20, lake("shift", 0.28), burn_in=burn_in)

    title = "Continuous choice at σ = 100"
    choosy = {sigma: scan("continuous", sigma) for sigma in (1, 10, 100)}
    yield 9, in_full(title, choosy[100], "first_year_share")
    yield 10, life_histories(choosy)
    yield 11, dynamics(title, 15, lake("continuous", 0.23), burn_in=burn_in)
    yield 12, dynamics(title, 20, lake("continuous", 0.28), burn_in=burn_in)
    yield 13, diagram("Continuous choice", *((f"σ = {sigma}", choosy[sigma], "older") for sigma in (1, 10)))
    yield 14, fecundity_and_biomass(choosy)
    yield 15, regime_map([0, 1, 100] if quick else [0, 0.1, 1, 3, 10, 30, 100], risks[::3], **options)


if __name__ == "__main__":
    main(draw)
