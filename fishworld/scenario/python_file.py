"""Scenarios written in Python."""

import linecache
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import invalidate_caches
from itertools import count
from pathlib import Path
from traceback import walk_tb
from types import ModuleType

import cloudpickle

from fishworld.ecosystem.ecosystem import Ecosystem
from fishworld.errors import FishworldError
from fishworld.files.text import naming, read_bytes

_numbers = count()
_siblings: dict[str, ModuleType] = {}


def read_python(path: Path) -> Ecosystem:
    """Run a file, and return its `ecosystem` or what its function of that name returns."""
    with naming(path):
        source = read_bytes(path)
    file = path.resolve()
    stem = re.sub(r"\W", "_", path.stem)
    module = ModuleType(f"_scenario_{next(_numbers)}_{stem}")
    module.__file__ = str(file)
    # Dataclasses and pydantic look a class's module up by name. Workers cannot, so it travels by value.
    sys.modules[module.__name__] = module
    cloudpickle.register_pickle_by_value(module)
    linecache.checkcache(str(file))
    try:
        with _importing_from(file.parent):
            exec(compile(source, str(file), "exec", dont_inherit=True), vars(module))
            found = vars(module).get("ecosystem")
            if callable(found):
                found = found()
    except (Exception, SystemExit) as error:
        raise FishworldError(_explain(error, path, file)) from error
    if isinstance(found, Ecosystem):
        return found
    if "ecosystem" in vars(module):
        raise FishworldError(f"{path}: `ecosystem` must be or return an Ecosystem, not {found!r:.60}.")
    others = [name for name, value in vars(module).items() if isinstance(value, Ecosystem)]
    hint = f"Add the line `ecosystem = {others[-1]}`." if others else "Define it, or a function of that name."
    raise FishworldError(f"{path} has no `ecosystem`. {hint}")


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    """Let a scenario import the modules beside it, afresh, and send those to workers by value too."""
    while _siblings:
        name, earlier = _siblings.popitem()
        if sys.modules.get(name) is earlier:
            del sys.modules[name]
            cloudpickle.unregister_pickle_by_value(earlier)
    before, no_bytecode = set(sys.modules), sys.dont_write_bytecode
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True  # Cached bytecode misses an edit made within the same second.
    invalidate_caches()
    try:
        yield
    finally:
        sys.dont_write_bytecode = no_bytecode
        sys.path.remove(str(folder))
        if str(folder) not in sys.path:
            sys.path.append(str(folder))  # For imports inside methods; last, so that it shadows nothing.
        for name in set(sys.modules) - before:
            if _is_beside(name, sys.modules[name], folder):
                _siblings[name] = sys.modules[name]
                cloudpickle.register_pickle_by_value(sys.modules[name])


def _is_beside(name: str, module: ModuleType, folder: Path) -> bool:
    package = name.partition(".")[0]
    if package == "fishworld" or not isinstance(module, ModuleType) or module.__name__ != name:
        return False
    home = Path(vars(module).get("__file__") or next(iter(vars(module).get("__path__", [])), ""))
    return home == folder / f"{package}.py" or home.is_relative_to(folder / package)


def _explain(error: BaseException, path: Path, file: Path) -> str:
    """The error, at the last line of the user's own files that led to it."""
    own = {str(file), *(vars(each).get("__file__") for each in _siblings.values())}
    places = [
        (frame.f_code.co_filename, line)
        for frame, line in walk_tb(error.__traceback__)
        if frame.f_code.co_filename in own or Path(frame.f_code.co_filename).parent == file.parent
    ]
    cause = str(error) if isinstance(error, FishworldError) else f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        places.append((error.filename, error.lineno))
        cause = f"{type(error).__name__}: {error.msg}"
    if isinstance(error, SystemExit):
        cause = 'It exits when it is read. Put its own running under `if __name__ == "__main__":`.'
    if not places:
        return f"{path}: {cause}"
    where, line = places[-1]
    return f"{path if where == str(file) else where}, line {line}: {cause}"
