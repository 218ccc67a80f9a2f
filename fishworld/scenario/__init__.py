"""Ecosystems from presets' names, Python files, TOML files and the records of results."""

from fishworld.scenario.records import rebuild, rerun
from fishworld.scenario.targets import read_scenario
from fishworld.scenario.toml_writer import to_toml

__all__ = ["read_scenario", "rebuild", "rerun", "to_toml"]
