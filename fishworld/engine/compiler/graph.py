"""Expressions as a graph in which equal subexpressions are one node.

SymPy would reorder sums and lose the sharing, and its import and its `Piecewise` are too slow for
something that runs whenever a world is made.
"""

import hashlib
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from scipy import special

FOLDS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "abs": np.abs,
    "max": np.maximum,
    "min": np.minimum,
    "exp": np.exp,
    # Finite at 0 and infinity, so that a power of 0 can be 1 there.
    "logabs": lambda x: np.clip(np.log(np.abs(x)), -1e300, 1e300),
    "lt": np.less,
    "le": np.less_equal,
    "eq": np.equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "xor": np.logical_xor,
    "not": np.logical_not,
    "test": np.bool_,  # marks a comparison that a user wrote, at which a rate may jump
    "per": np.reciprocal,  # of a positive number, to within 6%
    "where": np.where,
    **{name: getattr(np, name) for name in ("sqrt", "floor", "ceil", "trunc", "rint", "fmod", "cbrt")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "expm1", "log1p")},
    **{
        "a" + name: getattr(np, "arc" + name)
        for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")
    },
    "erf": special.erf,
    "erfc": special.erfc,
}
"""Every operation, with the NumPy function that defines it."""

_CONDITIONS = {"lt", "le", "eq", "and", "or", "xor", "not", "test", "inside"}
_nodes: WeakValueDictionary[tuple[Any, ...], "Node"] = WeakValueDictionary()
_lock = threading.Lock()


class Node:
    """An operation on other nodes, or a leaf with a `label`.

    The leaves are "const", "scalar" (one number for all rows), "column" (one per row), "channel" (one
    per patch), "variable" (a place for the solver to fill) and "inside" (false in a table's padding).
    """

    __slots__ = ("__weakref__", "args", "is_condition", "is_uniform", "label", "op")

    def __init__(self, op: str, args: tuple["Node", ...], label: Any) -> None:
        self.op, self.args, self.label = op, args, label
        self.is_condition: bool = op in _CONDITIONS or isinstance(label, bool)
        self.is_uniform: bool = all(arg.is_uniform for arg in args) if args else op in ("const", "scalar")

    def __add__(self, other: Any) -> "Node":
        return make("add", self, other)

    def __sub__(self, other: Any) -> "Node":
        return make("sub", self, other)

    def __rsub__(self, other: Any) -> "Node":
        return make("sub", other, self)

    def __mul__(self, other: Any) -> "Node":
        return make("mul", self, other)

    def __truediv__(self, other: Any) -> "Node":
        return make("div", self, other)

    def __rtruediv__(self, other: Any) -> "Node":
        return make("div", other, self)

    def __neg__(self) -> "Node":
        return make("neg", self)

    def __abs__(self) -> "Node":
        return make("abs", self)

    def __lt__(self, other: Any) -> "Node":
        return make("lt", self, other)

    def __gt__(self, other: Any) -> "Node":
        return make("lt", other, self)

    def __and__(self, other: Any) -> "Node":
        return make("and", self, other)

    def __or__(self, other: Any) -> "Node":
        return make("or", self, other)

    def __invert__(self) -> "Node":
        return make("not", self)

    __radd__, __rmul__ = __add__, __mul__


Nodes = dict[str, Node]


def _shared(key: tuple[Any, ...], op: str, args: tuple[Node, ...], label: Any) -> Node:
    with _lock:
        return _nodes.get(key) or _nodes.setdefault(key, Node(op, args, label))


def leaf(kind: str, label: Any) -> Node:
    """An input."""
    return _shared((kind, repr(label)), kind, (), label)


def node(value: Any) -> Node:
    """A number or a truth value as a constant; a node as it is."""
    if isinstance(value, Node):
        return value
    return leaf("const", bool(value) if np.asarray(value).dtype == bool else float(value) + 0.0)


ZERO, ONE, TRUE, FALSE, INSIDE = node(0), node(1), node(True), node(False), leaf("inside", "")


def make(op: str, *operands: Any) -> Node:
    """An operation, simplified where that is plain."""
    args = tuple(map(node, operands))
    if all(arg.op == "const" for arg in args):
        with np.errstate(all="ignore"):
            return node(FOLDS[op](*(arg.label for arg in args)))
    return _simpler(op, *args) or _shared((op, *map(id, args)), op, args, None)


def _simpler(op: str, a: Node, b: Node = ZERO, c: Node = ZERO) -> Node | None:
    match op:
        case "add" if ZERO in (a, b):
            return b if a is ZERO else a
        case "sub" if ZERO in (a, b):
            return a if b is ZERO else -b
        case "mul" if ZERO in (a, b):
            return ZERO
        case "mul" if ONE in (a, b):
            return b if a is ONE else a
        case "div" if a is ZERO or b is ONE:
            return a
        case "neg" | "not" if a.op == op:
            return a.args[0]
        case "and" | "or" if a.op == "const" or b.op == "const":
            fixed, other = (a, b) if a.op == "const" else (b, a)
            return other if fixed.label == (op == "and") else fixed
        case "where" if a.op == "const" or b is c:
            return b if a is TRUE else c
    return None


def where(condition: Any, then: Any, otherwise: Any) -> Node:
    """One of two numbers."""
    return make("where", condition, then, otherwise)


def is_finite(value: Node) -> Node:
    """Whether a number is neither nan nor infinite."""
    return abs(value) < np.inf


def total(terms: Iterable[Node]) -> Node:
    """The sum of some nodes."""
    return sum(terms, ZERO)


def ordered(roots: Iterable[Node]) -> list[Node]:
    """Every node that the roots need, each after its operands."""
    done: dict[Node, None] = {}
    pending = list(roots)[::-1]
    while pending:
        if waiting := [arg for arg in pending[-1].args if arg not in done]:
            pending += waiting[::-1]
        else:
            done[pending.pop()] = None
    return list(done)


def inputs(roots: Iterable[Node], kind: str) -> list[str]:
    """The labels of the leaves of one kind that the roots need."""
    return [each.label for each in ordered(roots) if each.op == kind]


def substitute(roots: Mapping[Any, Node], changes: Mapping[Node, Any]) -> dict[Any, Node]:
    """The roots with some nodes replaced."""
    new = {old: node(value) for old, value in changes.items()}
    for each in ordered(roots.values()):
        if each not in new:
            new[each] = make(each.op, *(new[arg] for arg in each.args)) if each.args else each
    return {name: new[root] for name, root in roots.items()}


def digest(roots: Mapping[Any, Node]) -> str:
    """A hash of the expressions and their names."""
    place = {each: number for number, each in enumerate(ordered(roots.values()))}
    text = [(each.op, each.label, [place[arg] for arg in each.args]) for each in place]
    return hashlib.sha256(
        repr((text, [(name, place[root]) for name, root in roots.items()])).encode()
    ).hexdigest()
