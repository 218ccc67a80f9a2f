"""From readings to one value per day, and from the calendar to the days of a run."""

import datetime
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from fishworld import limits
from fishworld.errors import FishworldError

_NAMED_DAYS = ("%m-%d", "%d %B", "%d %b", "%B %d", "%b %d")


def as_date(given: Any, name: str) -> datetime.date:
    """A date from a date, a time on that date, or its ISO text."""
    if type(given) is datetime.date:
        return given
    try:
        return datetime.date.fromisoformat(re.split("[T ]", str(given).strip())[0])
    except ValueError:
        raise FishworldError(f"{name} must be a date such as '2009-05-02', not {given!r:.60}.") from None


def as_season_start(given: Any) -> str:
    """A day of the year as MM-DD, or as YYYY-MM-DD if the first year is given too."""
    if re.match(r"\d{4}-", str(given)):
        text = as_date(given, "season_start").isoformat()
        if not text.endswith("02-29"):
            return text
    for form in _NAMED_DAYS:
        try:
            return datetime.datetime.strptime(f"2001 {given}", f"%Y {form}").strftime("%m-%d")
        except ValueError:
            continue
    raise FishworldError(
        f"season_start must be a day that every year has, such as '06-01' or '1 June', not {given!r:.60}."
    )


def day_numbers(dates: Any, rows: int) -> tuple[np.ndarray, bool]:
    """Each row's day, and whether those are calendar ordinals. One date alone is that of the first row."""
    single = isinstance(dates, str) or not isinstance(dates, Iterable) or getattr(dates, "ndim", 1) == 0
    given = [dates] if single else list(dates)
    if not single and len(given) != rows:
        raise FishworldError(f"A forcing has {len(given)} dates for {rows} values.")
    numbers = np.asarray(given)
    dated = numbers.dtype.kind not in "iuf"
    if dated:
        numbers = np.array([as_date(each, "Each of dates").toordinal() for each in given])
    elif not (np.abs(numbers) < limits.DAYS).all():
        raise FishworldError("The day numbers of a forcing must be finite, and counted in days.")
    days = np.floor(numbers).astype(np.int64)
    return (days[0] + np.arange(rows) if single else days), dated


def daily_means(readings: np.ndarray, days: np.ndarray) -> np.ndarray:
    """A row for each day from the first to the last: the mean of its readings, or nan if it has none."""
    offsets = days - days.min()
    shape = (int(offsets.max()) + 1, readings.shape[1])
    limits.check(shape[0] * shape[1], limits.FORCING_VALUES, "daily values", "Check the forcing's dates.")
    present = ~np.isnan(readings)
    totals, counts = np.zeros(shape), np.zeros(shape)
    np.add.at(totals, offsets, np.where(present, readings, 0))
    np.add.at(counts, offsets, present)
    return np.divide(totals, counts, out=np.full(shape, np.nan), where=counts > 0)


def bridged(daily: np.ndarray, longest: int) -> np.ndarray:
    """A copy with straight lines across the gaps of at most `longest` days."""
    filled = daily.copy()
    for column in filled.T if longest else ():
        known, missing = np.flatnonzero(~np.isnan(column)), np.flatnonzero(np.isnan(column))
        if len(known) > 1:
            inner = missing[(missing > known[0]) & (missing < known[-1])]
            after = np.searchsorted(known, inner)
            short = inner[known[after] - known[after - 1] - 1 <= longest]
            column[short] = np.interp(short, known, column[known])
    return filled


def season_days(first: int, last: int, season_start: str, season: int, whole: bool) -> np.ndarray:
    """The ordinals from `first` to `last` that lie in a season, in order; of complete seasons if `whole`."""
    if season > 366:
        raise FishworldError(f"A season of {season} days cannot begin on the same date every year.")
    *year, month, day = map(int, season_start.split("-"))
    earliest = year[0] if year else datetime.date.fromordinal(first).year
    years = range(earliest, datetime.date.fromordinal(last).year + 1)
    starts = [datetime.date(each, month, day).toordinal() for each in years]
    if year and starts and starts[0] < first:
        starts = []
    kept = [start for start in starts if first <= start <= last - whole * (season - 1)]
    days = (np.array(kept, dtype=np.int64)[:, None] + np.arange(season)).ravel()
    return days[days <= last]
