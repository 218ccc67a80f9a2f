"""Spin a lake up once, save it, and try two futures from the same day."""

from tempfile import TemporaryDirectory

import fishworld as fw

ecosystem = fw.presets.perch_ring()

if __name__ == "__main__":
    world = fw.World(ecosystem, seed=1)
    world.run(years=20)
    with TemporaryDirectory() as folder:
        world.save(folder)
        for mortality in (0.03, 0.08):
            future = fw.World.load(folder, ecosystem.set(juvenile_mortality=mortality), new_parameters=True)
            future.run(years=30)
            period = future.result().summary(burn_in=35).period[0]
            print(f"Juvenile mortality {mortality} from year 20: the period is {period:g}")
