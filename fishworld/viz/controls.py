"""The sidebar: a control for each parameter, the seed, the pace and the look."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import solara

from fishworld.biology.parameters import Parameter
from fishworld.errors import FishworldError
from fishworld.viz import ranges
from fishworld.viz.picture import Look
from fishworld.viz.settings import Run, Settings
from fishworld.viz.svg import words
from fishworld.viz.widgets import Entry
from fishworld.world.seeds import as_seed

PACES = (1, 2, 3, 5, 10, 15, 30, 45, 90, 180, 365)
_LOOKS = {"colour_by": "Colour schools by", "species": "Species in the charts", "food": "Food shown"}


def named(name: str) -> dict[str, str]:
    """The attributes that name a control for screen readers."""
    return {"aria-label": name}


@solara.component
def Ladder(name: str, values: list[Any], value: Any, on_value: Callable[[Any], None]) -> None:
    """A slider over a list. A value between two of them shows at the nearer."""
    place = min(range(len(values)), key=lambda each: abs(values[each] - value))

    def slide(to: int) -> None:
        if to != place:
            on_value(values[to])

    solara.v.Slider(
        v_model=place,
        on_v_model=slide,
        max=len(values) - 1,
        dense=True,
        hide_details=True,
        attributes=named(f"{name} slider"),
    )


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        short = f"{value:g}"
        return short if float(short) == value else repr(value)
    return str(value) if isinstance(value, int | str) else ""


@solara.component
def Control(settings: Settings, name: str, now: Parameter, first: Parameter) -> None:
    """One parameter. `first` is as the scenario has it, and `now` as the controls do."""
    problem, set_problem = solara.use_state("")
    solara.use_effect(lambda: set_problem(""), [now.value])

    def change(value: Any) -> None:
        try:
            if value != settings.ecosystem.peek().get(name):
                settings.ecosystem.set(settings.ecosystem.peek().set({name: value}))
            set_problem("")
        except FishworldError as error:
            set_problem(f"{error} It stays {_as_text(now.value) or 'as it was'}.")

    def typed(text: str) -> None:
        # Pydantic reads numbers from text. An empty box means the scenario's own value.
        if text == _as_text(now.value):
            set_problem("")
        else:
            change(text if text or now.type is str else first.value)

    label = words(now.name, now.unit)
    with solara.v.Html(tag="div", class_="fw-control", attributes={"data-parameter": now.name}):
        with solara.Div(classes=["fw-row"]):
            solara.Text(label, classes=["fw-name"])
            simple: dict[str, Any] = {"dense": True, "hide_details": True, "attributes": named(now.name)}
            if now.choices:
                solara.v.Select(v_model=now.value, on_v_model=change, items=list(now.choices), **simple)
            elif now.type is bool:
                solara.v.Checkbox(v_model=now.value, on_v_model=change, **simple)
            else:
                Entry(
                    now.name,
                    _as_text(now.value),
                    typed,
                    "not set" if now.value is None else "by patch" * (now.type is not str),
                )
        if _is_number(first.value) and _is_number(now.value) and not now.choices:
            Ladder(now.name, ranges.stops(first), now.value, change)
        about = "; ".join(filter(None, [now.description, ranges.limits_in_words(now)]))
        solara.Text(problem or about, classes=["fw-problem" if problem else "fw-about"])


@solara.component
def Parameters(settings: Settings) -> None:
    """The leading parameters, and the rest on request."""
    everything, set_everything = solara.use_state(False)
    start = settings.scenario.ecosystem
    first, leading = solara.use_memo(lambda: (start.catalogue(), ranges.leading(start)), [settings])
    now = settings.ecosystem.value.catalogue()
    rest = [name for name in now if name not in leading]
    generation, set_generation = solara.use_state(0)

    def restore() -> None:
        settings.ecosystem.set(start)
        set_generation(generation + 1)  # New controls hold no refused text.

    with solara.Div():
        for name in leading:
            Control(settings, name, now[name], first[name]).key(f"{generation} {name}")
        with solara.Div(classes=["fw-row"]):
            label = "Fewer parameters" if everything else f"{len(rest)} more parameters"
            solara.Button(label, text=True, small=True, on_click=lambda: set_everything(not everything))
            solara.Button("Defaults", text=True, small=True, on_click=restore)
        for name in rest if everything else ():
            Control(settings, name, now[name], first[name]).key(f"{generation} {name}")


@solara.component
def Seed(settings: Settings) -> None:
    """The seed of the next run."""
    problem, set_problem = solara.use_state("")

    def typed(text: str) -> None:
        try:
            settings.seed.set(as_seed(text) if text else None)
            set_problem("")
        except FishworldError as error:
            set_problem(f"The {error}")

    with solara.Div(classes=["fw-control"]):
        with solara.Div(classes=["fw-row"]):
            solara.Text("seed", classes=["fw-name"])
            Entry("seed", _as_text(settings.seed.value), typed, "new each run")
        if problem:
            solara.Text(problem, classes=["fw-problem"])


@solara.component
def Pending(settings: Settings, run: Run) -> None:
    """A reminder that changed settings wait for Reset."""
    changed = (
        settings.ecosystem.value.catalogue() != run.ecosystem.catalogue() or settings.seed.value != run.seed
    )
    if changed:
        solara.Text("Press Reset to run the new settings.", classes=["fw-pending"])
    else:
        solara.Text("Parameters and the seed take effect on Reset.", classes=["fw-about"])


@solara.component
def Display(settings: Settings) -> None:
    """The controls that act at once."""
    ecosystem, days = settings.scenario.ecosystem, settings.days_per_frame.value
    look = settings.look.value.within(ecosystem)

    def choose(field: str, choice: str) -> None:
        settings.look.set(replace(look, **{field: choice}))

    with solara.Div(classes=["fw-control"]):
        with solara.Div(classes=["fw-row"]):
            solara.Text(f"{days} day{'s' * (days != 1)} per frame", classes=["fw-name"])
            Ladder("days per frame", list(PACES), days, settings.days_per_frame.set)
        for field, options in Look.choices(ecosystem).items():
            if len(options) > 1:
                with solara.Div(classes=["fw-row"]):
                    solara.Text(_LOOKS[field].lower(), classes=["fw-name"])
                    solara.v.Select(
                        v_model=getattr(look, field),
                        on_v_model=partial(choose, field),
                        items=options,
                        dense=True,
                        hide_details=True,
                        attributes=named(_LOOKS[field]),
                    )
