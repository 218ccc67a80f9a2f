"""The table that every benchmark prints."""

import sys
from collections.abc import Iterable

Row = tuple[str, str, str, bool | None]
"""What was measured, the figure, the target, and whether it was met (None if it is not judged)."""


def report(rows: Iterable[Row]) -> None:
    """Print each row as it comes, and exit with 1 if a target was missed."""
    missed = False
    for case, figure, target, met in rows:
        verdict = "" if met is None else "met" if met else "MISSED"
        print(f"{case:<52} {figure:<58} {target:<20} {verdict}", flush=True)
        missed |= verdict == "MISSED"
    sys.exit(int(missed))
