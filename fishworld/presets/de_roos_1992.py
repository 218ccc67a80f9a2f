"""Daphnia on algae, with continuous births (de Roos, Diekmann & Metz 1992, American Naturalist)."""

from typing import Any

import numpy as np

from fishworld.biology.declarations import State, Sum
from fishworld.biology.parameters import parameter
from fishworld.biology.resources import Logistic
from fishworld.biology.species import Env, Fish, Species, Value
from fishworld.ecosystem.ecosystem import Ecosystem
from fishworld.ecosystem.population import Population
from fishworld.space.habitat import Habitat


class Daphnia(Species):
    """A water flea that spends a fixed share of its intake on growth and maintenance."""

    length = State(unit="mm", description="Body length (s)")
    age = State(unit="d", description="Age")
    births = Sum(of="birth_rate", unit="1/d", description="The population's birth rate")

    background_mortality: float = parameter(0.055, unit="1/d", ge=0, description="Random mortality (δ)")
    birth_length: float = parameter(0.8, unit="mm", gt=0, description="Length at birth (sb)")
    maturation_length: float = parameter(2.5, unit="mm", gt=0, description="Length at maturity (sj)")
    max_length: float = parameter(6.0, unit="mm", gt=0, description="Length reached on unlimited food (sm)")
    growth_constant: float = parameter(0.15, unit="1/d", ge=0, description="Von Bertalanffy rate (γ)")
    saturation: float = parameter(7e-6, unit="mL/cell", ge=0, description="Shape of the food response (ξ)")
    max_feeding: float = parameter(1.8e6, unit="cells/mm²/d", ge=0, description="Peak feeding per area (ν)")
    growth_share: float = parameter(0.3, gt=0, lt=1, description="Share for growth and maintenance (k)")
    max_fecundity: float = parameter(0.1, unit="1/mm²/d", ge=0, description="Peak births per area (rm)")
    max_age: float = parameter(70.0, unit="d", gt=0, description="Age at which all die")

    def birth_state(self) -> dict[str, float]:
        return {"length": self.birth_length, "age": 0.0}

    def satiation(self, fish: Fish, env: Env) -> Value:
        """The functional response, from 0 to 1 (f)."""
        return self.saturation * env.algae / (1 + self.saturation * env.algae)

    def ultimate_length(self, fish: Fish, env: Env) -> Value:
        """The length at which growth stops on the present food."""
        return self.max_length * fish.satiation

    def is_adult(self, fish: Fish) -> Value:
        return fish.length >= self.maturation_length

    def growth(self, fish: Fish, env: Env) -> dict[str, Value]:
        return {
            "length": self.growth_constant * np.maximum(fish.ultimate_length - fish.length, 0),
            "age": 1.0,
        }

    def feeding(self, fish: Fish, env: Env) -> dict[str, Value]:
        return {"algae": self.max_feeding * fish.satiation * fish.length**2}

    def birth_rate(self, fish: Fish, env: Env) -> Value:
        fed = fish.satiation * fish.length**2
        hungry = (fed - self.growth_share * fish.length**3 / self.max_length) / (1 - self.growth_share)
        surplus = np.where(fish.length <= fish.ultimate_length, fed, np.maximum(hungry, 0))
        return np.where(fish.is_adult, self.max_fecundity * surplus, 0)

    def mortality(self, fish: Fish, env: Env) -> Value:
        return self.background_mortality

    def dies(self, fish: Fish, env: Env) -> Value:
        return (fish.age > self.max_age) | (fish.length > fish.ultimate_length / self.growth_share)


def daphnia(**parameters: Any) -> Ecosystem:
    """Daphnia with continuous births, on logistic algae (de Roos et al. 1992)."""
    fleas = Population(Daphnia(), founders=0.001, removal_threshold=0, cohort_width=1 / 4)
    return Ecosystem(
        name="Daphnia on algae",
        habitat=Habitat.ring(1, volume=1),
        resources={"algae": Logistic(growth_rate=0.5, carrying_capacity=2e5, unit="cells/mL")},
        populations={"daphnia": fleas},
        featured=("background_mortality", "carrying_capacity"),
    ).set(parameters)
