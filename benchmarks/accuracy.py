"""Draws the solver's error against its time into the file that is named, and prints the default's error."""

import sys
import time

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from speed import RING_CASES

import fishworld as fw

TOLERANCES = [1e-3, 2e-4, 3e-5, 3e-6, 3e-7, 3e-8]
DEFAULT, CONVERGED = 2e-4, 1e-10
SEASONS = 8


def season(ring: fw.Ecosystem, start: fw.World, rtol: float) -> tuple[fw.Result, float]:
    """The 89 days from a world's present, and their CPU time."""
    world = start.continue_with(ring, rtol=rtol)
    begin = time.process_time()
    world.run(days=89)
    seconds = time.process_time() - begin
    return world.result(), seconds


def sizes(result: fw.Result) -> pd.Series:
    return result.schools.query("day == 89").set_index("school").irreversible_mass


if __name__ == "__main__":
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    for (mobility, mortality), colour in zip(RING_CASES, ("#0072B2", "#D55E00", "#009E73"), strict=True):
        ring = fw.presets.perch_ring(mobility=mobility, juvenile_mortality=mortality)
        start, errors, times = fw.World(ring, seed=1), np.zeros(len(TOLERANCES)), np.zeros(len(TOLERANCES))
        school_days = 0
        for _ in range(SEASONS):
            exact, _ = season(ring, start, CONVERGED)
            school_days += exact.daily.schools[:-1].sum()
            for place, rtol in enumerate(TOLERANCES):
                result, seconds = season(ring, start, rtol)
                errors[place] = max(errors[place], (sizes(result) / sizes(exact) - 1).abs().max())
                times[place] += seconds
            start.run(years=1)
        times *= 1e9 / school_days
        axes.loglog(
            times, errors, ".-", color=colour, label=f"mobility {mobility}, juvenile mortality {mortality}"
        )
        usual = TOLERANCES.index(DEFAULT)
        axes.plot(times[usual], errors[usual], "o", color=colour, markersize=10, fillstyle="none")
        print(f"mobility {mobility}, juvenile mortality {mortality}: {errors[usual]:.3%} at the default")
    axes.axhline(2e-3, color="grey", linestyle=":", label="0.2%")
    axes.set(xlabel="CPU time per school-day (ns)", ylabel="Largest error in a school's size after a season")
    axes.legend(title="Circles mark the default tolerance", loc="lower left", fontsize="small")
    figure.savefig(sys.argv[1], dpi=100)

    hardest = fw.presets.perch_ring(juvenile_mortality=0.001)
    pairs = (
        [sizes(fw.simulate(hardest, days=89, seed=seed, rtol=r)) for r in (None, 1e-7)] for seed in range(300)
    )
    worst = np.array([(found / tight - 1).abs().max() for found, tight in pairs])
    print(f"first season over 300 seeds: median {np.median(worst):.3%}, largest {worst.max():.3%}")
    print(f"seeds over 0.2%: {(worst > 2e-3).sum()}")
