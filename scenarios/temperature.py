"""Perch under a temperature record, and under the same record 3 °C warmer.

The record is invented. Put your own file in its place.
"""

from pathlib import Path

import fishworld as fw

RECORD = Path(__file__).parent / "data" / "lake_temperature.csv"

# The readings are weekly. Each year of the run begins on 1 June, and the record's two summers alternate.
measured = fw.Forcing.read(RECORD, column="surface", season_start="06-01", fill_gaps=6, repeat=True)

ecosystem = fw.Ecosystem(
    name="Perch under a temperature record",
    habitat=fw.Habitat.ring(10, volume=1e9),
    resources={"zooplankton": fw.SemiChemostat(growth_rate=0.1, carrying_capacity=100, diffusion=0.01)},
    populations={
        "perch": fw.Population(
            fw.ThermalPerch(q10=2, reference_temperature=20, juvenile_mortality=0.03),
            founders=5e8,
            schools=20,
            movement=fw.QuadraticKernel(mobility=1),
        )
    },
    forcings={"temperature": measured},
    season=90,
)

if __name__ == "__main__":
    # Rates depend only on the distance from the reference temperature, so lowering that is warming.
    for label, lake in {
        "As recorded": ecosystem,
        "3 °C warmer": ecosystem.set(reference_temperature=17),
    }.items():
        biomass = fw.simulate(lake, years=30, seed=1).census.query("year >= 10").biomass.mean()
        print(f"{label}: mean biomass in years 10 to 30 is {biomass:.3g} g")
