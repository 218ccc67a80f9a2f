"""A species with its place in one ecosystem: founders, movement and where its young go."""

from typing import Any, Literal, Self

from fishworld import limits
from fishworld.biology.parameters import Part, parameter
from fishworld.biology.species import Species, defines
from fishworld.errors import FishworldError
from fishworld.space.movement import Movement


class Population(Part):
    """All schools of one species.

    `founder_state` replaces birth values in the founders. `founder_patches` deals their schools out
    over those patches in turn, instead of at random. `agent` is a subclass of `School`.
    """

    species: Species
    movement: Movement | None = None
    agent: type | None = None
    founder_state: dict[str, float] = {}
    founder_patches: tuple[Any, ...] = ()

    founders: float = parameter(ge=0, description="Individuals present on day 0")
    schools: int = parameter(
        1, ge=1, le=limits.SCHOOLS, description="Schools that a year class is split into"
    )
    home_share: float = parameter(
        0.6, ge=0, le=1, description="Share of foraging in the school's own patch; neighbours split the rest"
    )
    spawning: Literal["pooled", "local"] = parameter(
        "pooled", description="Whether pulsed newborns go to random patches or stay in their parents'"
    )
    removal_threshold: float = parameter(1.0, ge=0, description="A school with a smaller count is removed")
    cohort_width: float = parameter(
        0.25, unit="d", ge=1e-4, description="With continuous births, the days that one cohort collects (Δ)"
    )

    def __init__(self, species: Species, **values: Any) -> None:
        if not isinstance(species, Species):
            hint = f" Write {species.__name__}()." if isinstance(species, type) else ""
            raise FishworldError(f"A population needs an instance of a Species, not {species!r:.60}.{hint}")
        super().__init__(species=species, **{"removal_threshold": _usual_threshold(species), **values})

    def replace(self, **changes: Any) -> Self:
        if isinstance(changes.get("species"), Species) and self.removal_threshold == _usual_threshold(
            self.species
        ):
            changes.setdefault("removal_threshold", _usual_threshold(changes["species"]))
        return super().replace(**changes)


def _usual_threshold(species: Species) -> float:
    # A cohort of continuous births holds only some hours' worth, which is often less than one individual.
    return 1e-9 if defines(species, "birth_rate") else 1.0
