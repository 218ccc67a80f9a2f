"""Where finished runs wait until the tables are put together: in memory, or in a folder.

An experiment's folder is a saved `Result`, with a folder `runs` that holds the experiment's record and
one file for each finished run.
"""

import os
import re
import secrets
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fishworld.errors import FishworldError
from fishworld.experiments import identity
from fishworld.experiments.packet import Packet, is_whole
from fishworld.experiments.plan import Plan, Run
from fishworld.results import result, storage

KIND = "experiment"
FORMAT_VERSION = 1
RUNS = "runs"
_RUN_FILE = re.compile(r"case\d+-replicate\d+\.zip")
_DRAFT = re.compile(r"\.draft-[0-9a-f]{16}")
_MOST_LINES = 8


class Store:
    """Finished runs in memory."""

    def __init__(self) -> None:
        self._packets: dict[Run, bytes] = {}

    def __contains__(self, run: Run) -> bool:
        return run in self._packets

    def __getitem__(self, run: Run) -> Packet:
        return Packet(self._packets[run])

    def add(self, run: Run, content: bytes) -> None:
        """Keep a run's packet."""
        self._packets[run] = content

    def discard(self, run: Run) -> None:
        """Forget a run, if it is there."""
        self._packets.pop(run, None)


class Folder(Store):
    """Finished runs on disk. Nothing is written until `open`."""

    def __init__(self, path: Any, overwrite: bool) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise FishworldError(f"out must be the path of a folder, not {path!r:.60}.")
        self.path = Path(path).expanduser().absolute()
        self._name, self._runs = os.fspath(path), self.path / RUNS
        self._saved: identity.Record | None = None
        self._overwrite = overwrite
        storage.check_writable(self._runs, KIND, FORMAT_VERSION, overwrite=True)
        if (self._runs / storage.INDEX).exists() and not overwrite:
            self._saved = storage.read_metadata(self._runs, KIND, FORMAT_VERSION)

    @property
    def seed(self) -> int | None:
        """The seed of the experiment that is being resumed."""
        return (self._saved or {}).get("settings", {}).get("seed")

    def open(self, plan: Plan, files: Iterable[str]) -> None:
        """Start or resume this plan, whose result will have these files. Refuses any other's folder."""
        earlier = storage.check_writable(self.path, result.KIND, result.FORMAT_VERSION, files, overwrite=True)
        if earlier is not None:
            about = storage.read_metadata(self.path, result.KIND, result.FORMAT_VERSION)
            if "experiment" not in about:
                raise FishworldError(
                    f"{self._name} holds a single run, not an experiment. Choose another folder."
                )
            if self._saved is None and not self._overwrite:
                raise FishworldError(
                    f"{self._name} holds an experiment's tables but not its runs, so it cannot be resumed. "
                    "Choose another folder, or replace it with overwrite=True (--overwrite)."
                )
        record = identity.record_of(plan)
        if self._saved is None:
            self._remove(_RUN_FILE)
            storage.write_folder(self._runs, KIND, FORMAT_VERSION, record, {}, overwrite=self._overwrite)
            return
        self._check_same(self._saved, record)
        self._remove(_DRAFT)
        for run in plan:
            if run in self and not is_whole(self._file(run).read_bytes()):
                self.discard(run)

    def __contains__(self, run: Run) -> bool:
        return os.path.isfile(self._file(run))

    def __getitem__(self, run: Run) -> Packet:
        return Packet(self._file(run).read_bytes())

    def add(self, run: Run, content: bytes) -> None:
        # There is no wait for the disk: a file that a power cut tears fails its checksums and is run again.
        draft = self._runs / f".draft-{secrets.token_hex(8)}"
        try:
            draft.write_bytes(content)
            draft.replace(self._file(run))
        except OSError as error:
            raise FishworldError(f"Cannot save a run to {self._runs}: {error.strerror or error}.") from error
        finally:
            draft.unlink(missing_ok=True)

    def discard(self, run: Run) -> None:
        self._file(run).unlink(missing_ok=True)

    def _file(self, run: Run) -> Path:
        return self._runs / f"case{run.case}-replicate{run.replicate}.zip"

    def _remove(self, pattern: re.Pattern[str]) -> None:
        for file in self._runs.glob("*"):
            if pattern.fullmatch(file.name):
                file.unlink(missing_ok=True)

    def _check_same(self, saved: identity.Record, record: identity.Record) -> None:
        try:
            lines = identity.changes(saved, record)
        except (KeyError, TypeError, AttributeError) as error:
            raise FishworldError(f"{self._runs / storage.INDEX} is damaged ({error!r}).") from None
        if lines:
            more = f"; and {len(lines) - _MOST_LINES} more" if len(lines) > _MOST_LINES else ""
            raise FishworldError(
                f"{self._name} holds a different experiment: {'; '.join(lines[:_MOST_LINES])}{more}. "
                "Choose another folder, or replace it with overwrite=True (--overwrite)."
            )
