"""The software that made a result."""

import platform
from functools import cache
from importlib import metadata

import fishworld

_PACKAGES = ("mesa", "numpy", "scipy", "numba", "llvmlite", "networkx", "pandas", "pyarrow")


def versions() -> dict[str, str]:
    """The versions of Python, fishworld and the packages that can affect a run. Imports none of them."""
    return dict(_versions())


@cache
def _versions() -> dict[str, str]:
    found = {"fishworld": fishworld.__version__, "python": platform.python_version()}
    for name in _PACKAGES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            found[name] = "unknown"
    return found
