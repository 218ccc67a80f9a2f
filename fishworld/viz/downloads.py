"""The files that the page offers: the tables, and the settings that rerun them."""

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path

from fishworld.errors import FishworldError
from fishworld.results.export import csv_files
from fishworld.scenario import to_toml
from fishworld.viz.watch import KEPT_YEARS, Watch

COVERAGE = f"The census covers the whole run, and the other tables its last {KEPT_YEARS} years."


def settings_file(watch: Watch, source: Path | None) -> tuple[str, str]:
    """The name and text of a scenario that reruns the world: TOML, or Python for the user's own code."""
    ecosystem, world = watch.ecosystem, watch.world
    length = f"--days {world.day} --seed {world.seed}"
    try:
        body = to_toml(ecosystem).partition("\n")[2]
    except FishworldError:
        pass
    else:
        return "settings.toml", f"# Rerun with: fishworld run settings.toml {length}\n{body}"
    rows = "".join(
        f"    {name!r}: {each.value!r},\n"
        for name, each in ecosystem.catalogue().items()
        if not isinstance(each.value, dict | tuple)
    )
    if source is None:
        call = f"fw.simulate(ecosystem.set(settings), days={world.day}, seed={world.seed})"
        return "settings.py", f"# Rerun with your own ecosystem: {call}\nsettings = {{\n{rows}}}\n"
    return "settings.py", (
        f"# Rerun with: fishworld run settings.py {length}\nimport fishworld as fw\n\n"
        f"settings = {{\n{rows}}}\necosystem = fw.read_scenario({str(source)!r}).set(settings)\n"
    )


def tables_file(watch: Watch, source: Path | None) -> bytes:
    """A zip file of the tables as CSV, with their settings."""
    name, text = settings_file(watch, source)
    about = (
        f"census.csv covers the whole run. The other tables cover days {watch.first_kept_day} to "
        f"{watch.world.day}.\nThe first line of {name} says how to rerun it, which gives them whole.\n"
    )
    return zipped(
        csv_files(watch.world.result().tables) | {name: text.encode(), "README.txt": about.encode()}
    )


def zipped(files: Mapping[str, bytes]) -> bytes:
    """Files by name, as one zip file."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()
