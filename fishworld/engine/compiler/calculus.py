"""Derivatives of expressions, the distance to an event, and the inverse of a small matrix."""

from collections.abc import Callable, Mapping, Sequence
from math import pi, sqrt
from typing import Any

from fishworld.engine.compiler.graph import ONE, ZERO, Node, make, node, ordered, total, where

Matrix = dict[tuple[str, str], Node]

# Given the result and the operands, the derivative by each operand.
_PARTIALS: dict[str, Callable[..., Sequence[Any]]] = {
    "add": lambda y, a, b: (1, 1),
    "mul": lambda y, a, b: (b, a),
    "exp": lambda y, a: (y,),
    "logabs": lambda y, a: (1 / a,),
    "sqrt": lambda y, a: (0.5 / y,),
    "cbrt": lambda y, a: (y / (3 * a),),
    "fmod": lambda y, a, b: (1, (y - a) / b),
    "expm1": lambda y, a: (y + 1,),
    "log1p": lambda y, a: (1 / (1 + a),),
    "sin": lambda y, a: (make("cos", a),),
    "cos": lambda y, a: (-make("sin", a),),
    "tan": lambda y, a: (1 + y * y,),
    "sinh": lambda y, a: (make("cosh", a),),
    "cosh": lambda y, a: (make("sinh", a),),
    "tanh": lambda y, a: (1 - y * y,),
    "asin": lambda y, a: (1 / make("sqrt", 1 - a * a),),
    "acos": lambda y, a: (-1 / make("sqrt", 1 - a * a),),
    "atan": lambda y, a: (1 / (1 + a * a),),
    "atan2": lambda y, a, b: (b / (a * a + b * b), -a / (a * a + b * b)),
    "asinh": lambda y, a: (1 / make("cosh", y),),
    "acosh": lambda y, a: (1 / make("sinh", y),),
    "atanh": lambda y, a: (1 / (1 - a * a),),
    "erf": lambda y, a: (2 / sqrt(pi) * make("exp", -a * a),),
    "erfc": lambda y, a: (-2 / sqrt(pi) * make("exp", -a * a),),
}


def derivatives(roots: Mapping[str, Node], by: Node) -> dict[str, Node]:
    """The derivative of each root by one leaf. At a kink it is that of the side in force."""
    slope = {by: ONE}
    for each in ordered(roots.values()):
        if each is not by:
            inner = [slope[arg] for arg in each.args]
            slope[each] = ZERO if all(d is ZERO for d in inner) else _chain(each, each.args, inner)
    return {name: slope[root] for name, root in roots.items()}


def _chain(result: Node, args: Sequence[Node], inner: Sequence[Node]) -> Node:
    match result.op:
        case "sub" | "neg":
            return make(result.op, *inner)
        case "div":
            return (inner[0] - result * inner[1]) * (1 / args[1])
        case "abs":
            return where(args[0] < 0, -inner[0], inner[0])
        case "where":
            return where(args[0], inner[1], inner[2])
        case "max":
            return where(args[0] < args[1], inner[1], inner[0])
        case "min":
            return where(args[1] < args[0], inner[1], inner[0])
        case op if op in _PARTIALS:
            partials = _PARTIALS[op](result, *args)
            return total(node(outer) * d for outer, d in zip(partials, inner, strict=True))
    return ZERO


def distance(condition: Node) -> Node:
    """A number that rises through 0 as the condition comes true, smoothly where that is possible."""
    found: dict[Node, Node] = {}
    for each in ordered([condition]):
        if each.op in ("lt", "le"):
            found[each] = each.args[1] - each.args[0]
        elif each.op in ("and", "or"):
            found[each] = make("min" if each.op == "and" else "max", *(found[arg] for arg in each.args))
        elif each.op in ("not", "test"):
            found[each] = -found[each.args[0]] if each.op == "not" else found[each.args[0]]
        elif each.is_condition:
            found[each] = where(each, 1, -1)
    return found[condition]


def inverse(matrix: Matrix, names: Sequence[str]) -> Matrix:
    """Gauss-Jordan elimination without pivoting, for a matrix that a short step brings near the identity."""
    entries = dict(matrix)
    for pivot in names:
        scale, entries[pivot, pivot] = 1 / entries[pivot, pivot], ONE
        for column in names:
            entries[pivot, column] *= scale
        for row in names:
            if row != pivot:
                factor, entries[row, pivot] = entries[row, pivot], ZERO
                for column in names:
                    entries[row, column] -= factor * entries[pivot, column]
    return entries
