"""What the papers' scripts share: their command line and the layout of figures."""

import argparse
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

# Okabe and Ito's palette, which stays distinct under the common forms of colour blindness.
COLOURS = BLUE, RED, GREEN, PURPLE, ORANGE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
)
STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": "medium",
    "axes.titlelocation": "left",
    "axes.xmargin": 0.01,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
}

Figures = Iterable[tuple[int, Figure]]


def main(draw: Callable[[bool], Figures]) -> None:
    """Save each numbered figure that `draw(quick)` yields."""
    parser = argparse.ArgumentParser(description=sys.modules[draw.__module__].__doc__)
    parser.add_argument("--quick", action="store_true", help="short runs and coarse grids, for a first look")
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("results", Path(sys.argv[0]).stem),
        help="the folder for figure_01.png and so on, which replace earlier ones (default: %(default)s)",
    )
    arguments = parser.parse_args()
    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot make the folder {arguments.out}: {error.strerror}")
    with matplotlib.rc_context(STYLE):
        for number, figure in draw(arguments.quick):
            path = arguments.out / f"figure_{number:02}.png"
            figure.suptitle(f"Fig. {number}. {figure.get_suptitle()}")
            figure.savefig(path, dpi=110)
            print(path, flush=True)


def panels(title: str, rows: int = 1, columns: int = 1, **options: Any) -> tuple[Figure, Any]:
    """A titled figure and its axes. The panels of a column share their x axis."""
    size = (7.5 if columns == 1 else 10, 4.2 if rows == 1 else 1 + 2.1 * rows)
    figure = Figure(figsize=size, layout="constrained")
    figure.suptitle(title)
    return figure, figure.subplots(rows, columns, sharex="col", **options)


def legend(axes: Axes) -> None:
    """Put the legend in a row above the axes, where it hides nothing."""
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderaxespad=0, fontsize="small")


def attractors(axes: Axes, table: pd.DataFrame, x: str, y: str) -> None:
    """Rows of a bifurcation on a log axis: black going up, over grey going down."""
    for direction, colour, size in (("down", "0.68", 5), ("up", "black", 2)):
        rows = table[(table.direction == direction) & (table[y] > 0)]
        axes.semilogy(rows[x], rows[y], "o", color=colour, ms=size, mew=0, label=f"going {direction}")
