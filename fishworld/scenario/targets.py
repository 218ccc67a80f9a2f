"""From a target, as the command line takes it, to an ecosystem."""

from pathlib import Path

from fishworld.ecosystem.ecosystem import Ecosystem
from fishworld.errors import FishworldError, unknown
from fishworld.files.text import FilePath
from fishworld.presets import PRESETS
from fishworld.scenario.python_file import read_python
from fishworld.scenario.toml_reader import preset_named, read_toml

READERS = {".py": read_python, ".toml": read_toml}


def read_scenario(target: FilePath) -> Ecosystem:
    """The ecosystem of a preset's name, a .toml file, or a .py file that defines `ecosystem`.

    A .py file is run, as an import would run it. A TOML file never runs code.
    """
    path = Path(target).expanduser()
    if path.suffix.lower() in READERS:
        return READERS[path.suffix.lower()](path)
    if preset := preset_named(str(target)):
        return preset()
    if path.is_file():
        raise FishworldError(f"{target} is not a scenario: those are .py or .toml files.")
    files = [str(each) for suffix in READERS for each in sorted(path.parent.glob(f"*{suffix}"))]
    raise FishworldError(unknown("preset or scenario file", str(target), [*PRESETS, *files]))
