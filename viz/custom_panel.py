"""A parameter and a panel of your own, beside Mesa's plot component.

Run it with: solara run viz/custom_panel.py --no-check-version
"""

import numpy as np
import solara
from mesa.visualization import make_plot_component

import fishworld as fw


class FishedPerch(fw.Perch):
    """The page makes a control for `fishing` from this declaration."""

    fishing: float = fw.parameter(0.02, unit="1/d", ge=0, le=0.5, description="Mortality of fish over 10 g")

    def mortality(self, fish, env):
        return super().mortality(fish, env) + np.where(fish.mass > 10, self.fishing, 0)


def largest_fish(world):
    """A panel is a function of the world, called for each frame."""
    schools = sorted(world.agents, key=lambda school: school.irreversible_mass, reverse=True)
    lines = [
        solara.Text(
            f"{school.irreversible_mass:.3g} g: {school.count:,.0f} fish in patch {school.cell.coordinate}"
        )
        for school in schools[:5]
    ]
    return solara.Card(f"The largest fish on day {world.day}", children=[solara.Column(children=lines)])


ring = fw.presets.perch_ring()
ecosystem = ring.with_population(species=FishedPerch(juvenile_mortality=0.03)).replace(name="Fished perch")

page = fw.view(ecosystem, panels=[largest_fish, make_plot_component("biomass")])
