"""What makes an experiment the one it is, as plain data, and how two such records differ."""

from collections.abc import Iterator
from typing import Any

import fishworld
from fishworld.ecosystem.fingerprint import fingerprint
from fishworld.ecosystem.record import describe, differences, plain
from fishworld.experiments.parameter_sets import in_words
from fishworld.experiments.plan import Plan

Record = dict[str, Any]
VERSION = "the version of fishworld"


def record_of(plan: Plan) -> Record:
    """Everything that decides what a run gives. The number of replicates does not."""
    settings = plan.settings
    return {
        "kind": plan.kind,
        "ecosystems": {name: describe(each) for name, each in plan.ecosystems.items()},
        "cases": [case.labels | plain(case.changes) for case in plan.cases],
        "summaries": {name: fingerprint(each) for name, each in settings.summaries.items()},
        "settings": {
            "seed": plan.seed,
            "years": settings.years,
            "days": settings.days,
            "burn_in": settings.burn_in,
            "ramp": settings.ramp,
            "record": settings.record,
            "rtol": settings.rtol,
            "engine": settings.engine,
            "paired": not any(case.stream for case in plan.cases),
            VERSION: fishworld.__version__,
        },
    }


def changes(saved: Record, current: Record) -> list[str]:
    """One line for each way in which two experiments would give different runs. A new release is none."""
    if saved["kind"] != current["kind"]:
        return [f"it was made by {saved['kind']}, and this is {current['kind']}"]
    lines = [
        f"{name} was {_brief(saved['settings'].get(name))} and is {_brief(value)}"
        for name, value in current["settings"].items()
        if saved["settings"].get(name) != value and name != VERSION
    ]
    lines += _cases(saved["cases"], current["cases"])
    for name, ecosystem in current["ecosystems"].items():
        if name in saved["ecosystems"]:
            found = differences(saved["ecosystems"][name], ecosystem)
            lines += [f"in the scenario {name!r}, {line}" if name else line for line in found]
    before, now = saved["summaries"], current["summaries"]
    for name in before | now:
        if name not in before or name not in now:
            lines.append(f"the summary {name!r} is {'gone' if name in before else 'new'}")
        elif not _same_code(before[name], now[name]):
            lines.append(f"the code of the summary {name!r} has changed")
    return lines


def _cases(before: list[Record], now: list[Record]) -> Iterator[str]:
    if len(before) != len(now):
        what = "scenarios" if "scenario" in now[0] else "sets of parameters"
        yield f"it had {len(before)} {what} and has {len(now)}"
    for old, new in zip(before, now, strict=False):
        if old != new:
            yield f"its runs with {in_words(old)} would have {in_words(new)}"
            return


def _same_code(before: dict[str, list[str]], now: dict[str, list[str]]) -> bool:
    return before.keys() == now.keys() and all(set(before[name]) & set(now[name]) for name in now)


def _brief(value: Any) -> str:
    if value is None or value == {}:
        return "not given"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
