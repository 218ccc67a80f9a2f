"""Four variants of the two-habitat perch (de Roos et al. 2002), each at four levels of pelagic risk."""

import numpy as np

import fishworld as fw
from fishworld.presets import HabitatPerch, perch_habitats


class BiomassMaximiser(HabitatPerch):
    """Prefers the habitat in which its cohort's biomass grows fastest."""

    def profitability(self, fish: fw.Fish, intake: np.ndarray, risk: np.ndarray) -> np.ndarray:
        return (self.assimilation_efficiency * intake - fish.maintenance) / fish.mass - risk


class SafeWhenMature(HabitatPerch):
    """Runs the full pelagic risk until it matures, and none after."""

    def predation(self, fish: fw.Fish) -> np.ndarray:
        return np.where(fish.is_adult, 0, self.pelagic_mortality)


class ShiftsAtAgeOne(HabitatPerch):
    """Leaves the littoral on its first birthday, whatever the food."""

    def should_shift(self, fish: fw.Fish, env: fw.Env) -> np.ndarray:
        return fish.age >= 90


def lake_of(kind: type[HabitatPerch]) -> fw.Ecosystem:
    """The published lake, with this kind of perch under the rule of one shift."""
    return perch_habitats().with_population(species=kind(choice="shift"))


VARIANTS = {
    "as published": lake_of(HabitatPerch),
    # The littoral is 2 m deep, so 40% of the lake's 1e6 m³ covers 2e5 m².
    "40% littoral": lake_of(HabitatPerch).set({"pelagic.extent": 6e5, "littoral.extent": 2e5}),
    "biomass rule": lake_of(BiomassMaximiser),
    "step mortality": lake_of(SafeWhenMature),
    "shift at age 1": lake_of(ShiftsAtAgeOne),
}

if __name__ == "__main__":
    for name, lake in VARIANTS.items():
        risks = {"pelagic_mortality": [0, 0.1, 0.2, 0.28]}
        runs = fw.sweep(lake, risks, years=200, seed=1, workers=1, progress=False).summaries
        table = runs[["pelagic_mortality", "regime", "period", "mean_biomass"]]
        print(
            name, table.to_string(index=False, na_rep="", float_format="{:.3g}".format), sep="\n", end="\n\n"
        )
