"""A series of readings from a table, with the date or day number of each."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishworld.errors import FishworldError
from fishworld.files.cells import SAMPLE_ROWS, Row
from fishworld.files.dates import CLOCK, looks_like_date, parse_dates
from fishworld.files.numbers import is_missing, is_number
from fishworld.files.table import Reading, Table, likely_header, read_page
from fishworld.files.text import FilePath, plain_name

_DATE_NAME = re.compile(r"(sample ?)?(date|date ?time|time ?stamp|datum|dato|fecha)\b.*")
_DAY_NAME = re.compile(r"days?|doy|[jy]day|day ?(of ?year|number)|julian( ?day)?|(time|t) ?\(?(d|days?)\)?")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_PART_OF_A_DATE = re.compile(rf"(?i)\d{{1,4}}[-/]W?\d{{1,4}}|(\d+\W+)?{_MONTH}(\W+\d+)?")
_PACKED_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d{4}|\d{6})?")
_SHORT_TIME_NAME = re.compile(r"yy|yyyy|yr|year4|mo|dd|hh|hr")
_TIME_NAME = re.compile(r"time\b.*|(year|month|week|hour|minute|second)s?")


@dataclass(frozen=True)
class Timing:
    """What the user said about a table's dates. None leaves it to be found out."""

    date_column: str | bool | None = None
    day_first: bool | None = None
    date_format: str | None = None
    average: bool = False

    def __post_init__(self) -> None:
        for name, value in (("day_first", self.day_first), ("average", self.average)):
            if not isinstance(value, bool | None):
                raise FishworldError(f"{name} must be true or false, not {value!r:.60}.")
        if not isinstance(self.date_format, str | None):
            raise FishworldError(
                f"date_format must be text such as '%d/%m/%Y', not {self.date_format!r:.60}."
            )


def read_series(path: FilePath, column: Any, reading: Reading, timing: Timing) -> tuple[Any, Any]:
    """The readings of one column, or of several by patch, and the rows' dates if the table has any."""
    by_patch = {name: name for name in column} if isinstance(column, list | tuple | range) else column
    names = list(by_patch.values()) if isinstance(by_patch, Mapping) else [] if column is None else [column]
    wanted = {plain_name(str(name)) for name in names}

    def is_header(row: list[str]) -> bool:
        if any(map(looks_like_date, row)):
            return False
        if wanted:
            return wanted <= set(row)
        return len(row) > 1 and any(_DATE_NAME.fullmatch(name) or _DAY_NAME.fullmatch(name) for name in row)

    page = read_page(path, reading, is_header, one_column=True)
    table = Table(page, likely_header(page.rows) if page.header is None else page.header)
    units = table.skip_units()
    places = [table.find(name) for name in names]
    dates, used = _dates(table, timing, places)
    places = places or [_only_numbers(table, used)]
    if dates is None:
        _keep_days_without_a_value(table, units, places[0])
    columns = [table.numbers(place) for place in places]
    for place, values in zip(places, columns, strict=True):
        if np.isnan(values).all():
            raise FishworldError(f"Column {table.names[place]!r} has no values.")
    if dates is None:
        _check_no_blank_days(table)
    elif not timing.average:
        _check_one_reading_at_a_time(table, used, columns)
    return dict(zip(by_patch, columns, strict=False)) if isinstance(by_patch, Mapping) else columns[0], dates


def _mostly(table: Table, column: int, test: Any) -> bool:
    cells = [cell for cell in table.cells(column, SAMPLE_ROWS) if not is_missing(cell)]
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _only_numbers(table: Table, used: list[int]) -> int:
    others = [place for place, name in enumerate(table.names) if place not in used and name not in ("", "#")]
    places = [place for place in others if _mostly(table, place, is_number)] or others
    if not places:
        raise FishworldError("The table has no column of values.")
    if len(places) > 1:
        names = [table.names[place] for place in places]
        raise FishworldError(
            f"Say which column to read, such as column={names[0]!r}: {', '.join(names[:40])}."
        )
    return places[0]


def _dates(table: Table, timing: Timing, values: list[int]) -> tuple[Any, list[int]]:
    """Each row's date or day number, or None if rows are consecutive days, and the columns that tell time."""
    if timing.date_column is False:
        return None, []
    names = {place: plain_name(name) for place, name in enumerate(table.names) if place not in values}
    dated = [place for place in names if _mostly(table, place, looks_like_date)]
    titled = [place for place in names if _DATE_NAME.fullmatch(names[place])]
    days = [place for place in names if _DAY_NAME.fullmatch(names[place])]
    times = [place for place in names if _TIME_NAME.fullmatch(names[place]) and len(table.names) > 1]
    times += [place for place in names if _mostly(table, place, CLOCK.fullmatch)]
    packed = [place for place in names if _mostly(table, place, _PACKED_DATE.fullmatch)]
    if not (dated or titled or days):  # A logger's serial number can look like a date, but it never changes.
        dated = [place for place in packed if len(set(table.cells(place))) > 1]
    if timing.date_column is not None:
        chosen = table.find(timing.date_column)
        counts = (
            _mostly(table, chosen, is_number) and chosen not in titled + packed and not timing.date_format
        )
        dated, titled, days = ([], [], [chosen]) if counts else ([chosen], [], [])
    if calendar := dated or titled:
        found = [_calendar(table, place, timing) for place in calendar]
        if any(each != found[0] for each in found):
            first, *others = (table.names[place] for place in calendar)
            raise FishworldError(f"{first!r} and {others[0]!r} both hold dates. Give date_column={first!r}.")
        return found[0], [*calendar, *days, *times]
    if days:
        parts = {names[place]: place for place in times} if timing.date_column is None else {}
        return _day_numbers(table, days[0], parts), [*days, *times]
    if times := times or [place for place in names if _may_tell_time(table, place)]:
        name = table.names[times[0]]
        raise FishworldError(
            f"Column {name!r} seems to tell time, but not by the day. Add a column of dates, or give "
            f"date_column={name!r} if it counts days, or date_column=False if each row is a day."
        )
    if timing.day_first is not None or timing.date_format is not None:
        raise FishworldError("No column of dates was found. Name it with date_column.")
    return None, []


def _may_tell_time(table: Table, column: int) -> bool:
    """Whether a column has parts of dates, or numbers that never fall and do not just count the rows."""
    name, cells = plain_name(table.names[column]), table.cells(column, SAMPLE_ROWS)
    if _SHORT_TIME_NAME.fullmatch(name) or _mostly(table, column, _PART_OF_A_DATE.fullmatch):
        return True
    if len(table.names) == 1 or not name or not all(re.fullmatch(r"\d+([.,]\d+)?", cell) for cell in cells):
        return False
    steps = set(np.diff([float(cell.replace(",", ".")) for cell in cells]))
    # A few readings may rise by chance.
    enough = len(cells) > (2 if all(map(str.isdecimal, cells)) else 9)
    return enough and min(steps) >= 0 and steps not in ({0}, {1})


def _calendar(table: Table, column: int, timing: Timing) -> list[datetime.date]:
    cells = table.cells(column)
    return parse_dates(cells, lambda cell: table.where(column, cell), timing.day_first, timing.date_format)


def _day_numbers(table: Table, column: int, parts: dict[str, int]) -> Any:
    """Day numbers, or dates if there are columns for the year and perhaps the month."""
    places = [parts[name] for name in ("year", "month") if name in parts and "year" in parts] + [column]
    numbers = [table.numbers(place) for place in places]
    for place, values in zip(places, numbers, strict=True):
        if np.isnan(values).any():
            cell = table.cells(place)[int(np.isnan(values).argmax())]
            raise FishworldError(f"{table.where(place, cell)}, so the row has no day.")
    if len(places) == 1:
        steps = np.diff(numbers[0])
        if (
            (steps < 0).any()
            and (steps > 0).any()
            and ("month" in parts or len(set(numbers[0])) <= len(steps))
        ):
            raise FishworldError(
                f"The days in column {table.names[column]!r} start again on line "
                f"{table.rows[int((steps < 0).argmax()) + 1].line}. Add a column of dates or of years, or "
                "give date_column=False if each row is the next day."
            )
        return numbers[0]
    dates = []
    for row, year, *rest in zip(table.rows, *numbers, strict=True):
        try:
            if len(rest) == 2 and plain_name(table.names[column]) == "day":
                dates.append(datetime.date(int(year), int(rest[0]), int(rest[1])))
            else:
                dates.append(datetime.datetime.strptime(f"{int(year)} {int(rest[-1])}", "%Y %j").date())
        except (ValueError, OverflowError):
            raise FishworldError(f"The year and day on line {row.line} do not make a date.") from None
    return dates


def _keep_days_without_a_value(table: Table, units: list[Row], column: int) -> None:
    """With no dates, a first row that has words and no numbers may be a day, and later days count from it."""
    table.rows[:0] = units
    cells = table.cells(column, SAMPLE_ROWS)
    for cell in cells[: len(units)]:
        if table.lacks_value(cell) or cells.count(cell) > 1:
            break
        del table.rows[0]


def _check_no_blank_days(table: Table) -> None:
    """A day with no values is saved as a blank line, and skipping that would shift the days."""
    breaks = [bool(table.separator) * "".join(row.cells).count("\n") for row in table.rows[:-1]]
    steps = np.diff([row.line for row in table.rows]) - breaks
    if len(set(steps)) > 1:
        line = table.rows[int(steps.argmax())].line + 1
        raise FishworldError(
            f"Line {line} is blank, and with no dates it may be a day without a value. "
            "Write NA there, or delete the line."
        )


def _check_one_reading_at_a_time(table: Table, times: list[int], columns: list[np.ndarray]) -> None:
    """Rows for several depths or sites must not be averaged unasked."""
    first: dict[tuple[str, ...], int] = {}
    clashes = []
    for row, moment in enumerate(zip(*map(table.cells, times), strict=True)):
        earlier = first.setdefault(moment, row)
        if earlier != row and any(abs(values[row] - values[earlier]) > 0 for values in columns):
            clashes.append((table.rows[earlier].line, table.rows[row].line))
    # A logger on local time repeats an hour each autumn.
    allowed = len(table.rows) // 100 if any(CLOCK.search(cell) for cell in table.rows[0].cells) else 0
    if len(clashes) > allowed:
        raise FishworldError(
            f"Lines {clashes[0][0]} and {clashes[0][1]} give different values for the same time, as for "
            "several depths or sites. Give each its own column, or give average=True to use their mean."
        )
