"""Start-up times, as multiples of the time to import Mesa. The exit status is 1 if a target is missed."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from report import Row, report

SCENARIO = """
import numpy as np
import fishworld as fw

class Edited(fw.Perch):
    def mortality(self, fish, env):
        return super().mortality(fish, env) + np.where(fish.mass > 10, 0.02, 0)

ring = fw.presets.perch_ring()
ecosystem = ring.with_population(species=Edited())
"""


def rows(folder: Path) -> Iterator[Row]:
    def seconds(*arguments: str) -> float:
        start, environment = time.perf_counter(), os.environ | {"FISHWORLD_CACHE": str(folder / "cache")}
        subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=True)
        return time.perf_counter() - start

    def run(target: str) -> float:
        options = ["--years", "1", "--out", str(folder / "out"), "--overwrite"]
        return seconds("-m", "fishworld", "run", target, *options)

    (folder / "edited.py").write_text(SCENARIO)
    unit = median(seconds("-c", "import mesa") for _ in range(5))
    cases = [
        ("The very first run", run("perch-ring"), 25),
        ("A run after editing a method", run(str(folder / "edited.py")), 8),
        ("A one-year run with a warm cache", median(run("perch-ring") for _ in range(3)), 4),
        ("--help", median(seconds("-m", "fishworld", "--help") for _ in range(3)), 1),
    ]
    for label, taken, most in cases:
        yield (
            label,
            f"{taken / unit:.1f} imports of Mesa, or {taken:.1f} s",
            f"{most} or less",
            taken <= most * unit,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        report(rows(Path(scratch)))
