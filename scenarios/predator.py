"""Population feedback: crowding kills juveniles, and pike eat them and grow on what they eat."""

import numpy as np

import fishworld as fw


class Prey(fw.Perch):
    young_mass = fw.Sum(of="mass_if_young", unit="g", description="Biomass of juveniles")
    taken = fw.Sum(of="mass_taken", unit="g/d", description="Biomass that pike eat")

    crowding: float = fw.parameter(2.0, unit="L/g/d", ge=0, description="Mortality per density of juveniles")
    pike_attack: float = fw.parameter(150.0, unit="L/g/d", ge=0, description="Volume that pike search")

    def mass_if_young(self, fish):
        return np.where(fish.is_adult, 0, fish.mass)

    def predation(self, fish, env):
        return np.where(fish.is_adult, 0, self.pike_attack * env.pike)

    def mass_taken(self, fish, env):
        return fish.predation * fish.mass

    def mortality(self, fish, env):
        crowded = np.where(fish.is_adult, 0, self.crowding * env.young_mass / env.volume)
        return super().mortality(fish, env) + crowded + fish.predation


class Pike(fw.Resource):
    efficiency: float = fw.parameter(0.1, ge=0, le=1, description="Pike grown per gram of prey")
    loss_rate: float = fw.parameter(0.01, unit="1/d", ge=0, description="Respiration and death of pike")

    def growth(self, density, env):
        return self.efficiency * env.taken / env.volume - self.loss_rate * density


ring = fw.presets.perch_ring(patches=10, schools=20)
# Each of the two reads the other, so they are replaced together.
ecosystem = ring.replace(
    name="Perch, crowding and pike",
    resources={**ring.resources, "pike": Pike(initial=1e-5, diffusion=0.05, unit="g/L")},
    populations={"perch": ring.populations["perch"].replace(species=Prey())},
    featured=("pike_attack", "crowding", "loss_rate"),
)

if __name__ == "__main__":
    for label, lake in {"With pike": ecosystem, "Without": ecosystem.set(pike_attack=0)}.items():
        late = fw.simulate(lake, years=40, seed=1).daily.query("day >= 20 * 90")
        print(f"{label}: {late.adults.mean():,.0f} adult perch, and {late.pike.mean():.2g} g/L of pike")
