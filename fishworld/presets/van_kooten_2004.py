"""Schools of perch on a ring (van Kooten, de Roos & Persson 2004, Ecology)."""

from typing import Any

from fishworld.biology.perch import Perch
from fishworld.biology.resources import SemiChemostat
from fishworld.ecosystem.ecosystem import Ecosystem
from fishworld.ecosystem.population import Population
from fishworld.space.habitat import Habitat
from fishworld.space.movement import QuadraticKernel


def perch_ring(**parameters: Any) -> Ecosystem:
    """Perch schools that move daily on a ring of 40 patches (van Kooten et al. 2004)."""
    perch = Population(
        Perch(juvenile_mortality=0.03), founders=5e8, schools=100, movement=QuadraticKernel(mobility=1)
    )
    zooplankton = SemiChemostat(growth_rate=0.1, carrying_capacity=100, diffusion=0.01, unit="1/L")
    return Ecosystem(
        name="Perch on a ring",
        habitat=Habitat.ring(40, volume=1e9),
        resources={"zooplankton": zooplankton},
        populations={"perch": perch},
        season=90,
        featured=("mobility", "juvenile_mortality", "carrying_capacity"),
    ).set(parameters)


def perch_mixed(**parameters: Any) -> Ecosystem:
    """The same perch in one well-mixed patch: the classic Escalator Boxcar Train."""
    mixed = perch_ring(patches=1, schools=1)
    featured = ("juvenile_mortality", "carrying_capacity")
    return mixed.replace(name="Perch in a well-mixed lake", featured=featured).set(parameters)
