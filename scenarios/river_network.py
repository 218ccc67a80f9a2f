"""Perch spread through a branching river from its mouth, and spawn where they are.

The edge list is invented. Put your own file in its place.
"""

from pathlib import Path

import fishworld as fw

river = fw.Habitat.read(Path(__file__).parent / "data" / "river_edges.csv", volume=1e9)

ecosystem = fw.Ecosystem(
    name="A branching river",
    habitat=river,
    resources={"zooplankton": fw.SemiChemostat(growth_rate=0.1, carrying_capacity=100, diffusion=0.01)},
    populations={
        "perch": fw.Population(
            fw.Perch(juvenile_mortality=0.03),
            founders=5e6,
            schools=50,
            founder_patches=["mouth"],
            movement=fw.QuadraticKernel(mobility=1),
            spawning="local",
        )
    },
    season=90,
)

if __name__ == "__main__":
    result = fw.simulate(ecosystem, years=10, seed=1, record={"patches": 10})
    abundance = result.patches.pivot(index="patch", columns="day", values="abundance")
    print("Fish in each patch, by day")
    print(abundance[[0, 10, 30, 80, 890]].round().astype(int).to_string())
