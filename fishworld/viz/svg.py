"""Small SVG charts. Matplotlib draws too slowly to play, so it only chooses the ticks."""

import math
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

CHARACTER = 6.6  # A generous width for one character of a label, in the picture's units.
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float, digits: int = 3) -> str:
    """A number for people: 0.25, 1,200 or 3.7×10⁸."""
    if not math.isfinite(value):
        return "–"
    value = float(f"{value:.{digits}g}")
    if value == 0 or 1e-4 <= abs(value) < 1e5:
        return f"{value + 0:,.10g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    power = "10" + str(int(exponent)).translate(_RAISED)
    return power if float(mantissa) == 1 else f"{float(mantissa):g}×{power}"


def words(name: object, unit: str = "") -> str:
    """A name as a label, with its unit."""
    return str(name).replace("_", " ").strip() + (f" ({unit})" if unit else "")


def shorten(label: str, room: float) -> str:
    """A label cut to a width."""
    most = max(2, int(room / CHARACTER))
    return label if len(label) <= most else label[: most - 1] + "…"


def tag(name: str, content: str = "", /, **attributes: Any) -> str:
    """An element around markup. Attributes are escaped, and `data_tip=` is shown on hover."""
    pairs = ""
    for key, value in attributes.items():
        written = f"{value:.5g}" if isinstance(value, float) else escape(str(value))
        pairs += f' {key.strip("_").replace("_", "-")}="{written}"'
    return f"<{name}{pairs}>{content}</{name}>"


def text(x: float, y: float, label: str, style: str = "") -> str:
    """Plain text. `style` lists classes of the style sheet, such as "middle" and "end"."""
    return tag("text", escape(label), x=x, y=y, class_=style)


def panel(name: str, title: str, width: int, height: int, parts: Iterable[str]) -> str:
    """A whole picture."""
    content = text(8, 17, shorten(title, 0.85 * width), "heading") + "".join(parts)
    box = f"0 0 {width} {height}"
    return tag("svg", content, viewBox=box, class_="fw-panel", data_panel=name, role="img", aria_label=title)


def key_row(right: float, y: float, entries: Sequence[tuple[str, str]], room: float) -> str:
    """A legend of coloured lines in one row that ends at `right`. No colour means a dashed rule."""
    parts, shown = [], entries[:4]
    crowded = sum(len(label) * CHARACTER + 28 for label, _ in shown) > room
    for label, colour in reversed(shown):
        short = shorten(label, room / len(shown) - 28) if crowded else label
        right -= len(short) * CHARACTER + 18
        look = {"stroke": colour, "stroke_width": 3} if colour else {"class_": "rule"}
        line = tag("path", d=f"M{right:.1f} {y - 4}h14", **look)
        parts.append(tag("g", line + text(right + 18, y, short), data_tip=label))
        right -= 10
    return "".join(parts)


class Scale:
    """A range of values with round ends, and its ticks."""

    def __init__(self, low: float, high: float, ticks: Iterable[float], log: bool = False) -> None:
        self.low, self.high, self.ticks, self.log = low, high, list(ticks), log

    @classmethod
    def linear(cls, *values: Any, ticks: int = 4) -> "Scale":
        """A scale that covers 0 and the values."""
        known = _finite(0.0, *values)
        marks = MaxNLocator(ticks, steps=[1, 2, 5, 10]).tick_values(known.min(), known.max() or 1)
        return cls(marks[0], marks[-1], marks)

    @classmethod
    def logarithmic(cls, *values: Any, decades: int = 10, ticks: int = 5) -> "Scale":
        """A scale that covers the positive values, down to so many `decades` below the greatest."""
        known = _finite(*values)
        known = np.log10(known[known > 1e-290]) if (known > 1e-290).any() else np.array([0.0, 1.0])
        high = known.max()
        low = max(known.min(), math.ceil(high) - decades)
        if high - low < 1.3:
            steps = np.outer(10.0 ** np.arange(math.floor(low) - 1, math.ceil(high) + 1), [1, 2, 5]).ravel()
            last = np.log10(steps).searchsorted(high - 1e-9)
            first = min(np.log10(steps).searchsorted(low + 1e-9) - 1, last - 1)
            return cls(steps[first], steps[last], steps[first : last + 1], log=True)
        low, high = math.floor(low + 1e-9), math.ceil(high - 1e-9)
        stride = math.ceil((high - low) / ticks)
        marks = [10.0**power for power in range(low, high + 1) if power % stride == 0]
        return cls(10.0**low, 10.0**high, marks, log=True)

    @classmethod
    def fitting(cls, *values: Any, ticks: int = 4) -> "Scale":
        """A log scale for positive values that span more than a factor of 300, and else a linear one."""
        known = _finite(*values)
        wide = len(known) and known.min() > 0 and known.max() > 300 * known.min()
        return cls.logarithmic(known, ticks=ticks + 1) if wide else cls.linear(known, ticks=ticks)

    def share(self, values: Any) -> np.ndarray:
        """How far along the scale each value is, from 0 to 1; nan for what a log scale cannot show."""
        values = np.asarray(values, float)
        if self.log:
            logs = np.log(np.where(values > 0, values, np.nan))
            return (logs - math.log(self.low)) / (math.log(self.high) - math.log(self.low))
        return (values - self.low) / (self.high - self.low)

    def labels(self) -> list[str]:
        """The ticks as text, all in one notation."""
        if self.log and len(self.ticks) > 1 and self.ticks[1] > 9 * self.ticks[0]:
            powers = [round(math.log10(each)) for each in self.ticks]
            if min(powers) < -3 or max(powers) > 4:
                return ["10" + str(each).translate(_RAISED) if each else "1" for each in powers]
        if 1e5 <= self.high < 1e6:
            return [f"{each:,.0f}" for each in self.ticks]
        return [number(each, 7) for each in self.ticks]


def _finite(*values: Any) -> np.ndarray:
    known = np.concatenate([np.zeros(0), *(np.ravel(each) for each in values if each is not None)])
    return known[np.isfinite(known)]


class Chart:
    """Axes in a box given as left, top, right and bottom. What is drawn collects in `parts`."""

    def __init__(self, box: tuple[float, float, float, float], x: Scale, y: Scale) -> None:
        self.left, self.top, self.right, self.bottom = box
        self.x_scale, self.y_scale = x, y
        self.parts: list[str] = []

    def x(self, values: Any) -> Any:
        """Horizontal places, held within the box."""
        return self.left + self.x_scale.share(values).clip(0, 1) * (self.right - self.left)

    def y(self, values: Any) -> Any:
        """Vertical places, held within the box."""
        return self.bottom - self.y_scale.share(values).clip(0, 1) * (self.bottom - self.top)

    def axes(self, x_label: str, y_label: str) -> None:
        """Draw the grid, ticks and labels."""
        across, up = self.x(self.x_scale.ticks).tolist(), self.y(self.y_scale.ticks).tolist()
        grid = "".join(f"M{self.left} {y:.1f}H{self.right}" for y in up)
        frame = f"M{self.left} {self.top}V{self.bottom}H{self.right}"
        frame += "".join(f"M{x:.1f} {self.bottom}v4" for x in across)
        self.parts += [tag("path", d=grid, class_="grid"), tag("path", d=frame, class_="frame")]
        for x, label in zip(across, self.x_scale.labels(), strict=True):
            self.parts.append(text(x, self.bottom + 16, label, "middle"))
        for y, label in zip(up, self.y_scale.labels(), strict=True):
            self.parts.append(text(self.left - 5, y + 4, label, "end"))
        middle = (self.left + self.right) / 2
        self.parts.append(text(middle, self.bottom + 31, shorten(x_label, self.right - self.left), "middle"))
        upright = text(0, 0, shorten(y_label, self.bottom - self.top + 20), "middle")
        place = f"translate(15 {(self.top + self.bottom) / 2}) rotate(-90)"
        self.parts.append(tag("g", upright, transform=place, data_tip=y_label))

    def line(self, x: Any, y: Any, colour: str, tip: str = "", width: float = 1.8) -> None:
        """Draw a line, with gaps where it is unknown or under the scale."""
        shown = self.y_scale.share(y) >= -1e-9
        moves = np.where(np.concatenate([[False], shown[:-1]]), "L", "M")
        path = _path(moves[shown].tolist(), self.x(x)[shown], self.y(y)[shown])
        self.parts.append(tag("path", d=path, class_="line", stroke=colour, stroke_width=width, data_tip=tip))

    def band(self, x: Any, low: Any, high: Any, colour: str) -> None:
        """Shade between two lines."""
        across, up = self.x(np.r_[x, x[::-1]]), self.y(np.r_[low, high[::-1]])
        if len(across) and np.isfinite(up).all():
            path = _path(["M", *"L" * (len(across) - 1)], across, up)
            self.parts.append(tag("path", d=path + "z", fill=colour, class_="band"))

    def level(self, value: float | None, label: str) -> None:
        """Draw a named horizontal line."""
        if value is not None and 0 <= self.y_scale.share(value) <= 1:
            y = float(self.y(value))
            self.parts.append(tag("path", d=f"M{self.left} {y:.1f}H{self.right}", class_="rule"))
            self.parts.append(text(self.left + 5, y - 4 if y > self.top + 12 else y + 13, label, "note"))

    def upright(self, value: float | None, label: str) -> None:
        """Draw a named vertical line."""
        if value is not None and 0 <= self.x_scale.share(value) <= 1:
            x = float(self.x(value))
            self.parts.append(tag("path", d=f"M{x:.1f} {self.top}V{self.bottom}", class_="rule"))
            self.parts.append(text(min(x, self.right - 20), self.top - 4, label, "note middle"))


def _path(moves: list[str], x: np.ndarray, y: np.ndarray) -> str:
    return "".join(map("{}{:.1f} {:.1f}".format, moves, x.tolist(), y.tolist()))
