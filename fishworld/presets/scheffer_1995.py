"""Stunted growth and stepwise die-off in one cohort (Scheffer et al. 1995, American Naturalist)."""

from typing import Any, Literal

import numpy as np

from fishworld.biology.declarations import Maximum, State, Sum
from fishworld.biology.parameters import parameter
from fishworld.biology.resources import Logistic
from fishworld.biology.species import Env, Fish, Species, Value
from fishworld.ecosystem.ecosystem import Ecosystem
from fishworld.ecosystem.population import Population
from fishworld.space.habitat import Habitat


class StuntedFish(Species):
    """A fish that never breeds, and dies faster the more weight it has lost."""

    weight = State(unit="g", description="Body weight (W)")
    max_weight = Maximum(of="weight", unit="g", description="Highest weight so far (Wmax)")
    metabolic_capacity = Sum(of="max_intake", unit="g/d", description="Intake on unlimited food (M)")

    half_saturation: float = parameter(5.0, unit="g/m³", gt=0, description="Food at half intake (H)")
    response_type: Literal["II", "III"] = parameter("III", description="Holling type of the food response")
    mortality_exponent: float = parameter(5.0, gt=0, description="Steepness of starvation mortality (p)")
    background_mortality: float = parameter(0.0, unit="1/d", ge=0, description="Mortality at any weight")
    max_mortality: float = parameter(0.1, unit="1/d", ge=0, description="Peak starvation mortality (m)")
    critical_loss: float = parameter(0.25, gt=0, description="Weight loss at half of that peak (Lcrit)")
    efficiency: float = parameter(0.4, ge=0, le=1, description="Share of intake kept (e)")
    intake_scale: float = parameter(0.25, unit="g/d", ge=0, description="Peak intake at 1 g (cref)")
    respiration_scale: float = parameter(0.05, unit="g/d", ge=0, description="Respiration at 1 g (rref)")
    initial_weight: float = parameter(0.1, unit="g", gt=0, description="Weight on day 0")

    def birth_state(self) -> dict[str, float]:
        return {"weight": self.initial_weight}

    def mass(self, fish: Fish) -> Value:
        """Grams."""
        return fish.weight

    def surface(self, fish: Fish) -> Value:
        """The size that intake and respiration scale with."""
        return np.maximum(fish.weight, 0) ** (2 / 3)

    def max_intake(self, fish: Fish) -> Value:
        """Grams eaten per day on unlimited food."""
        return self.intake_scale * fish.surface

    def intake(self, fish: Fish, env: Env) -> Value:
        """Grams eaten per day (C)."""
        power = 2 if self.response_type == "III" else 1
        return fish.max_intake * env.food**power / (env.food**power + self.half_saturation**power)

    def weight_loss(self, fish: Fish) -> Value:
        """The share of its highest weight that the fish has lost (L)."""
        return (fish.max_weight - fish.weight) / fish.max_weight

    def growth(self, fish: Fish, env: Env) -> dict[str, Value]:
        return {"weight": self.efficiency * fish.intake - self.respiration_scale * fish.surface}

    def feeding(self, fish: Fish, env: Env) -> dict[str, Value]:
        return {"food": fish.intake}

    def mortality(self, fish: Fish, env: Env) -> Value:
        stress = (fish.weight_loss / self.critical_loss) ** self.mortality_exponent
        return self.background_mortality + self.max_mortality * stress / (1 + stress)

    def dies(self, fish: Fish, env: Env) -> Value:
        return fish.weight <= 0


def stunted_cohort(**parameters: Any) -> Ecosystem:
    """One cohort that overgrazes its food and dies off in steps (Scheffer et al. 1995)."""
    return Ecosystem(
        name="A stunted cohort",
        habitat=Habitat.ring(1, volume=1),
        resources={"food": Logistic(growth_rate=0.5, carrying_capacity=50, unit="g/m³")},
        populations={"fish": Population(StuntedFish(), founders=50, removal_threshold=0)},
        featured=("half_saturation", "mortality_exponent", "background_mortality", "response_type"),
    ).set(parameters)


def food_isocline(ecosystem: Ecosystem, food: Value) -> Value:
    """The metabolic capacity per unit volume at which each density of food stays constant."""
    food = np.asarray(food, dtype=float)
    half = ecosystem.get("half_saturation")
    regrowth = ecosystem.get("food.growth_rate") * (1 - food / ecosystem.get("food.carrying_capacity"))
    return regrowth * (food + (half if ecosystem.get("response_type") == "II" else half**2 / food))


def isocline_folds(ecosystem: Ecosystem) -> np.ndarray:
    """The food densities at which the isocline turns back, in rising order; empty if it never does."""
    half, capacity = ecosystem.get("half_saturation"), ecosystem.get("food.carrying_capacity")
    slope = (
        [-2, capacity - half]
        if ecosystem.get("response_type") == "II"
        else [-2, capacity, 0, -capacity * half**2]
    )
    roots = np.roots(slope)
    return np.sort(roots[np.isreal(roots) & (roots.real > 0)].real)
