"""A claim's plot, held as data until a report needs it drawn."""

from dataclasses import dataclass, field
from typing import Any, Self

from fishworld.plot import style


@dataclass
class Chart:
    """fishworld's values in colour, and the values that they are held to as black rings."""

    x_label: str
    y_label: str
    x_scale: str = "linear"
    y_scale: str = "linear"
    layers: list[tuple[Any, Any, dict[str, Any]]] = field(default_factory=list)

    def line(self, x: Any, y: Any, label: str = "") -> Self:
        """Add a curve."""
        return self._add(x, y, label, linewidth=1.2)

    def dots(self, x: Any, y: Any, label: str = "") -> Self:
        """Add points."""
        return self._add(x, y, label, linestyle="", marker=".", markersize=5)

    def rings(self, x: Any, y: Any, label: str = "") -> Self:
        """Add expected values."""
        return self._add(x, y, label, linestyle="", marker="o", markersize=5, fillstyle="none", color="k")

    def _add(self, x: Any, y: Any, label: str, **look: Any) -> Self:
        self.layers.append((x, y, {"label": label, **look}))
        return self

    def png(self) -> bytes:
        """The picture."""
        figure = style.new_figure(5.2, 2.9)
        axes = figure.subplots()
        axes.set_prop_cycle(color=style.PALETTE)
        for x, y, look in self.layers:
            axes.plot(x, y, **look)
        axes.set(xlabel=self.x_label, ylabel=self.y_label, xscale=self.x_scale, yscale=self.y_scale)
        axes.tick_params(axis="x", which="minor", labelbottom=False)
        style.tidy(axes)
        if labels := axes.get_legend_handles_labels()[1]:
            columns = 2 if max(map(len, labels)) > 16 else 4
            figure.legend(loc="outside upper center", ncols=columns, frameon=False, fontsize=8.5)
        return style.png(figure, dpi=110)
