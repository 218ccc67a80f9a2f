"""NumPy's functions, as operations on the graph."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from math import inf, log, nan, pi, sqrt
from typing import Any

from fishworld.engine.compiler.graph import FALSE, FOLDS, ONE, ZERO, Node, is_finite, make, node, where


def number(value: Node) -> Node:
    """A condition as 0 or 1."""
    return where(value, 1, 0) if value.is_condition else value


def condition(value: Node) -> Node:
    """A number as whether it is other than 0."""
    return value if value.is_condition else ~make("eq", value, 0)


def choose(test: Node, then: Node, otherwise: Node) -> Node:
    """np.where, which gives a condition if both branches are."""
    test = condition(test)
    if then.is_condition and otherwise.is_condition:
        return (test & then) | (~test & otherwise)
    return where(test, number(then), number(otherwise))


def _log_of_size(a: Node) -> Node:
    """log |a|. Fixed factors split off, so all powers of one state share a single logarithm."""
    match a.op, a.args:
        case "exp", (power,):
            return power
        case "abs", (inside,):
            return _log_of_size(inside)
        case "mul" | "div", (left, right) if any(each.is_uniform or each.op == "exp" for each in a.args):
            return make("add" if a.op == "mul" else "sub", _log_of_size(left), _log_of_size(right))
    return make("logabs", a)


def _is_negative(a: Node) -> Node:
    match a.op, a.args:
        case "exp" | "abs", _:
            return FALSE
        case "mul", (left, right) if "exp" in (left.op, right.op):
            return _is_negative(right if left.op == "exp" else left)
    return a < 0


def _power(base: Node, exponent: Node) -> Node:
    if exponent.op == "const" and exponent.label == 0.5:
        return make("sqrt", base)
    if exponent.op == "const" and exponent.label in range(-8, 9):
        product = reduce(Node.__mul__, [base] * abs(int(exponent.label)), ONE)
        return product if exponent.label >= 0 else 1 / product
    size, half = make("exp", exponent * _log_of_size(base)), exponent * 0.5
    whole, even = (make("eq", make("floor", each), each) for each in (exponent, half))
    return where(_is_negative(base), size * where(even, 1, where(whole, -1, nan)), size)


def _log(a: Node) -> Node:
    return where(a > 0, where(a < inf, make("logabs", a), inf), where(make("eq", a, 0), -inf, nan))


def _remainder(a: Node, b: Node) -> Node:
    rest = make("fmod", a, b)
    return where(rest * b < 0, rest + b, rest)


def _is_nan(a: Node) -> Node:
    return ~make("eq", a, a)


def _sign(a: Node) -> Node:
    return where(a > 0, 1, where(a < 0, -1, a))


def interpolate(x: Node, knots: Sequence[Node], values: Sequence[Node], left: Node, right: Node) -> Node:
    """np.interp."""
    start, height, slope = knots[0], left, ZERO
    for low, high, low_value, high_value in zip(knots, knots[1:], values, values[1:], strict=False):
        reached = make("le", low, x)
        start, height = where(reached, low, start), where(reached, low_value, height)
        slope = where(reached, (high_value - low_value) / (high - low), slope)
    inside = where(x < knots[0], left, height + slope * (x - start))
    return where(x > knots[-1], right, where(make("eq", x, knots[-1]), values[-1], inside))


def look_up(index: Node, table: Sequence[Node]) -> Node:
    """The entry at a whole-number index; nan outside the table."""
    found = node(nan)
    for place, entry in enumerate(table):
        found = where(make("eq", index, place) | make("eq", index, place - len(table)), number(entry), found)
    return found


_RENAMED = {
    "subtract": "sub",
    "multiply": "mul",
    "divide": "div",
    "negative": "neg",
    "absolute": "abs",
    "fabs": "abs",
    "maximum": "max",
    "minimum": "min",
    "equal": "eq",
    **{"arc" + name: "a" + name for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")},
}
ON_NUMBERS: dict[str, Callable[..., Node]] = {
    **{name: partial(make, op) for name, op in ({op: op for op in FOLDS} | _RENAMED).items()},
    "positive": lambda a: a,
    "less": lambda a, b: make("test", a < b),
    "greater": lambda a, b: make("test", b < a),
    "less_equal": lambda a, b: make("test", make("le", a, b)),
    "greater_equal": lambda a, b: make("test", make("le", b, a)),
    "not_equal": lambda a, b: ~make("eq", a, b),
    "power": _power,
    "float_power": _power,
    "square": lambda a: a * a,
    "reciprocal": lambda a: 1 / a,
    "exp2": lambda a: make("exp", a * log(2)),
    "log": _log,
    "log2": lambda a: _log(a) / log(2),
    "log10": lambda a: _log(a) / log(10),
    "logaddexp": lambda a, b: make("max", a, b) + make("log1p", make("exp", -abs(a - b))),
    "hypot": lambda a, b: make("sqrt", a * a + b * b),
    "remainder": _remainder,
    "floor_divide": lambda a, b: make("rint", (a - _remainder(a, b)) / b),
    "fmax": lambda a, b: where(_is_nan(a) | (a < b), b, a),
    "fmin": lambda a, b: where(_is_nan(a) | (b < a), b, a),
    "sign": _sign,
    "heaviside": lambda a, b: where(make("eq", a, 0), b, 0.5 + 0.5 * _sign(a)),
    "isnan": _is_nan,
    "isfinite": is_finite,
    "isinf": lambda a: make("eq", abs(a), inf),
    **dict.fromkeys(("deg2rad", "radians"), lambda a: a * (pi / 180)),
    **dict.fromkeys(("rad2deg", "degrees"), lambda a: a * (180 / pi)),
    "expit": lambda a: 1 / (1 + make("exp", -a)),
    "logit": lambda a: _log(a / (1 - a)),
    "ndtr": lambda a: 0.5 * make("erfc", a * -sqrt(0.5)),
}
"""Ufuncs by name, those of scipy.special among them."""

ON_CONDITIONS: dict[str, Callable[..., Node]] = {
    **dict.fromkeys(("logical_and", "bitwise_and", "multiply", "minimum"), Node.__and__),
    **dict.fromkeys(("logical_or", "bitwise_or", "add", "maximum"), Node.__or__),
    **dict.fromkeys(("logical_not", "invert"), Node.__invert__),
    **dict.fromkeys(("logical_xor", "bitwise_xor"), partial(make, "xor")),
}


def apply(name: str, *args: Node) -> Any:
    """A ufunc on nodes, or None if it is not known."""
    if name in ON_CONDITIONS and (name not in ON_NUMBERS or all(arg.is_condition for arg in args)):
        return ON_CONDITIONS[name](*map(condition, args))
    return ON_NUMBERS[name](*map(number, args)) if name in ON_NUMBERS else None
