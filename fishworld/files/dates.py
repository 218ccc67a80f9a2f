"""Calendar dates as they are written. The time of day and the time zone never change the date."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Sequence

from fishworld.errors import FishworldError

CLOCK = re.compile(r"(?:^|(?<=\d)T|[ ,_]+)\d{1,2}(:\d\d|\.\d\d\.\d\d$).*")
_DATE = re.compile(
    r"\d{1,4}([-/.]) ?\d{1,2}\1 ?\d{1,4}\.?|\d{1,2}[-/. ]*[^\W\d]{3,9}[-/., ]*\d{2,4}"
    r"|[^\W\d]{3,9}[-. ]+\d{1,2}[-, ]+\d{4}|\d{4}[-/ ][^\W\d]{3,9}[-/ ]\d{1,2}"
)
_WEEKDAY = re.compile(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}[.,]* +")
_PLAIN_FORMS = ("%Y %m %d", "%Y %b %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%d%b%Y")
_ORDERS = {
    "day": ("%d %m %Y", "%d %m %y"),
    "month": ("%m %d %Y", "%m %d %y"),
    "year": ("%y %m %d",),
}
_EXCEL_DAY_0 = datetime.date(1899, 12, 30)


def _date_part(cell: str) -> str:
    cell = _WEEKDAY.sub("", unicodedata.normalize("NFKC", cell))
    return cell if _DATE.fullmatch(cell) else CLOCK.sub("", cell)


def looks_like_date(cell: str) -> bool:
    """Whether a cell has a day, a month and a year, in any order."""
    return bool(_DATE.fullmatch(_date_part(cell)))


def parse_dates(
    cells: Sequence[str], where: Callable[[str], str], day_first: bool | None, date_format: str | None
) -> list[datetime.date]:
    """The date of each cell. `where` starts a message about a cell."""
    if date_format is not None:
        dates = [_as_told(cell, date_format) for cell in cells]
        if None in dates:
            raise FishworldError(f"{where(cells[dates.index(None)])}, which does not fit {date_format!r}.")
        return list(filter(None, dates))
    parts = list(map(_date_part, cells))
    examples = dict(zip(reversed(parts), reversed(cells), strict=True))
    plain = {part: _parse(part, _PLAIN_FORMS) for part in dict.fromkeys(parts)}
    orders = ["day", "month"] if day_first is None else ["day" if day_first else "month"]
    if day_first is None and re.fullmatch(r"\d\d-\d\d-\d\d", parts[0]):
        orders.append("year")
    tried = [{part: date or _parse(part, _ORDERS[order]) for part, date in plain.items()} for order in orders]
    fitting = [dates for dates in tried if all(dates.values())]
    if not fitting:
        best = max(tried, key=lambda dates: sum(map(bool, dates.values())))
        bad = examples[next(part for part, date in best.items() if not date)]
        raise FishworldError(
            f"{where(bad)}, which is not a date in the column's form. Correct it, or give the form, such as "
            "date_format='%d/%m/%Y', or date_format='excel' for a spreadsheet's day numbers."
        )
    for part in plain:
        if len(readings := dict.fromkeys(str(dates[part]) for dates in fitting)) > 1:
            year = ", or date_format='%y-%m-%d' if the year does" * ("year" in orders)
            raise FishworldError(
                f"{where(examples[part])}, which may be {' or '.join(readings)}. Give day_first=True if the "
                f"day comes first, day_first=False if the month does{year}."
            )
    return list(filter(None, map(fitting[0].get, parts)))


def _parse(part: str, forms: Sequence[str]) -> datetime.date | None:
    if re.fullmatch(r"\d{8}|\d{12}|\d{14}", part):
        return _strptime(part[:8], "%Y%m%d")
    spaced = re.sub(r"[-/., ]+", " ", part).strip()
    return next(filter(None, (_strptime(spaced, form) for form in forms)), None)


def _as_told(cell: str, form: str) -> datetime.date | None:
    if form != "excel":
        return _strptime(cell, form) or _strptime(_date_part(cell), form)
    serial = re.fullmatch(r"(\d{1,6})([.,]\d*)?", cell)
    return _EXCEL_DAY_0 + datetime.timedelta(int(serial[1])) if serial else None


def _strptime(text: str, form: str) -> datetime.date | None:
    try:
        return datetime.datetime.strptime(text, form).date()
    except (ValueError, re.error):
        return None
