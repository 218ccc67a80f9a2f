"""Size-selective fishing: which minimum mass gives the highest yield?"""

import fishworld as fw

ring = fw.presets.perch_ring()
perch = fw.HarvestedPerch(juvenile_mortality=0.03, fishing_mortality=0.02, minimum_mass=10)
ecosystem = ring.with_population(species=perch).replace(
    name="A perch fishery",
    featured=("fishing_mortality", "minimum_mass"),
)

if __name__ == "__main__":
    for grams in (2, 5, 10, 20):
        # `catch` adds up from day 0, so a year's yield is its difference.
        catch = fw.simulate(ecosystem.set(minimum_mass=grams), years=30, seed=1).census.catch
        print(f"From {grams:2} g: {catch.diff()[11:].mean() / 1000:,.0f} kg a year")
