"""Python values as strict JSON and back, including those that JSON lacks: tuples, nan and number keys."""

import math
from collections.abc import Mapping
from os import PathLike, fspath
from typing import Any

import numpy as np

from fishworld.errors import FishworldError

_TAGS = {"$float": float, "$tuple": tuple, "$frozenset": frozenset, "$dict": dict}


def encode(value: Any) -> Any:
    """`value` in JSON's types. Anything else becomes a one-key object such as {"$tuple": [0, 1]}."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return {"$float": str(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return [encode(each) for each in value]
    if isinstance(value, tuple):
        return {"$tuple": [encode(each) for each in value]}
    if isinstance(value, frozenset):
        return {"$frozenset": sorted((encode(each) for each in value), key=repr)}
    if isinstance(value, Mapping):
        if all(isinstance(key, str) and key not in _TAGS for key in value):
            return {key: encode(each) for key, each in value.items()}
        return {"$dict": [[encode(key), encode(each)] for key, each in value.items()]}
    if isinstance(value, PathLike):
        return fspath(value)
    raise FishworldError(
        f"Cannot save {value!r:.60}, a {type(value).__name__}. "
        "Saved values are numbers, text, and tuples, lists or dicts of them."
    )


def decode(found: dict[str, Any]) -> Any:
    """The `object_hook` for `json.loads` that undoes `encode`."""
    if len(found) == 1 and (tag := next(iter(found))) in _TAGS:
        return _TAGS[tag](found[tag])
    return found
