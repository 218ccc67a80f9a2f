"""Two species on one resource. A second planktivore, better at small sizes, is stocked in year 10."""

import fishworld as fw

ring = fw.presets.perch_ring(patches=10, schools=20)
roach = fw.Perch(optimal_mass=6, maturation_mass=3.5, juvenile_mortality=0.03)
ecosystem = ring.replace(
    name="Perch and a stocked competitor",
    populations={**ring.populations, "roach": ring.populations["perch"].replace(species=roach, founders=0)},
    processes={"stocking": fw.Stocking(species="roach", day=10 * 90, count=1e6, schools=20)},
    featured=("roach.optimal_mass", "roach.juvenile_mortality", "perch.juvenile_mortality"),
)

if __name__ == "__main__":
    census = fw.simulate(ecosystem, years=40, seed=1).census
    print(census.pivot(index="year", columns="species", values="biomass").iloc[::4].round())
