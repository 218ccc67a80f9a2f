"""Thinning releases a stunted cohort: with fewer mouths the food recovers, and the rest grow again."""

import fishworld as fw

stunted = fw.presets.stunted_cohort(half_saturation=10)
ecosystem = stunted.replace(
    name="A stunted cohort, thinned on day 300", processes={"netting": fw.Thinning(day=300, fraction=0.8)}
)

if __name__ == "__main__":
    for label, lake in {"Left alone": stunted, "Thinned": ecosystem}.items():
        weight = fw.simulate(lake, days=500).schools.set_index("day").weight
        print(f"{label}: {weight[300]:.1f} g on day 300, and {weight[500]:.1f} g on day 500")
