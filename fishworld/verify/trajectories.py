"""Claims that runs match other solvers' trajectories, row by row. See reference/README.md."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from fishworld import presets
from fishworld.ecosystem.ecosystem import Ecosystem
from fishworld.verify import runs
from fishworld.verify.charts import Chart
from fishworld.verify.claims import Effort, Evidence, Paper, solver
from fishworld.verify.expected import below

PAPER = Paper("reference", "Trajectories from EBTtool and other independent solvers.")


def _compare(
    rows: pd.DataFrame, preset: Callable[..., Ecosystem], tolerance: float, rtol: float | None = None
) -> Evidence:
    """A file's columns are parameters, then the time, then values. Each set of parameters is one run."""
    rows = rows.drop(columns="solver", errors="ignore")
    time = "year" if "year" in rows else "day"
    names = list(rows.columns[: rows.columns.get_loc(time)])
    chart = Chart(time, "largest relative error", "log" if rows[time].max() > 100 else "linear", "log")
    for values, group in rows.groupby(names, sort=False):
        ecosystem, expected = (
            preset(**dict(zip(names, values, strict=True))),
            group.drop(columns=names).set_index(time),
        )
        run = runs.census if time == "year" else runs.daily
        table = run(ecosystem, int(expected.index.max()), rtol=rtol)
        measured = table.assign(weight=table.biomass / table.abundance).loc[expected.index, expected.columns]
        errors = pd.Series(
            {at: runs.largest_error(measured.loc[at], expected.loc[at]) for at in expected.index}
        )
        label = ", ".join(f"{name} {value}" for name, value in zip(names, values, strict=True))
        yield solver(f"Largest relative error: {label}", below(tolerance), errors.max(skipna=False))
        chart.dots(errors.index, errors.where(errors > 0))
    times = rows[time].unique()
    yield chart.rings(times, [tolerance] * len(times), "allowed")


@PAPER.claim("perch_mixed matches a C solver within 0.5% at the default tolerance.")
def perch_mixed(effort: Effort) -> Evidence:
    return _compare(runs.reference("perch_mixed"), presets.perch_mixed, 0.005)


@PAPER.claim("perch_mixed matches it within 1e-5 at rtol 1e-9.")
def perch_mixed_tight(effort: Effort) -> Evidence:
    return _compare(runs.reference("perch_mixed"), presets.perch_mixed, 1e-5, rtol=1e-9)


@PAPER.claim("perch_habitats matches EBTtool and a C solver within 0.5%, for up to 400 years.", slow=True)
def perch_habitats(effort: Effort) -> Evidence:
    return _compare(runs.reference("perch_habitats"), presets.perch_habitats, 0.005)


@PAPER.claim("perch_habitats matches their first 8 years within 1e-5 at rtol 1e-9.")
def perch_habitats_tight(effort: Effort) -> Evidence:
    rows = runs.reference("perch_habitats").query("year <= 8")
    return _compare(rows, presets.perch_habitats, 1e-5, rtol=1e-9)


@PAPER.claim("daphnia matches EBTtool within 1% at a cohort width of 1/16.")
def daphnia(effort: Effort) -> Evidence:
    return _compare(runs.reference("daphnia"), partial(presets.daphnia, cohort_width=1 / 16), 0.01)


@PAPER.claim("stunted_cohort matches a Runge-Kutta solver within 0.5%.")
def stunted_cohort(effort: Effort) -> Evidence:
    return _compare(runs.reference("stunted_cohort"), presets.stunted_cohort, 0.005)
