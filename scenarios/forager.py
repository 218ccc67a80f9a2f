"""Behaviour in plain Python: schools that now and then leave for the best patch nearby."""

import fishworld as fw


class Forager(fw.School):
    def move(self):
        if self.random.random() < 0.1:
            self.cell = max([self.cell, *self.cell.neighborhood], key=lambda patch: patch.zooplankton)


ring = fw.presets.perch_ring(juvenile_mortality=0.001)
ecosystem = ring.with_population(agent=Forager, movement=None).replace(
    name="Perch that follow their food",
    featured=("juvenile_mortality",),
)

if __name__ == "__main__":
    for label, lake in {"Random moves": ring, "Following food": ecosystem}.items():
        size = fw.simulate(lake, years=2, seed=1).schools.query("day == 180").irreversible_mass
        print(f"{label}: size at age 2 varies by {size.std() / size.mean():.0%}")
