"""Cells with a meaning of their own: clock times, durations, percentages and degrees."""

import re
import unicodedata
from dataclasses import replace
from math import inf

from evrpmip.formats.faults import quoted
from evrpmip.formats.numerals import BadValueError, Exact
from evrpmip.formats.record import Record

DAY = 24 * 60.0
_CLOCK = re.compile(
    r"(?P<before>上午|下午)? ?(?P<hours>\d{1,4})(?::(?P<minutes>[0-5]\d)"
    r"(?::(?P<seconds>[0-5]\d(?:[.,]\d{1,9})?))?)? ?(?:(?P<after>[ap])\.? ?m\.?)?",
    re.IGNORECASE | re.ASCII,
)
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}")
_NO_TIME = "is not a time. Write HH:MM or minutes."


def clock(text: str) -> float | None:
    """The minutes after midnight of a clock time. None for anything else."""
    match = _CLOCK.fullmatch(unicodedata.normalize("NFKC", text))
    half = match and (match["before"] or match["after"])
    if not match or not (half or match["minutes"]):
        return None
    hours = int(match["hours"])
    if half and hours > 12:
        return None
    if half:
        hours = hours % 12 + (12 if half in ("下午", "p", "P") else 0)
    seconds = float((match["seconds"] or "0").replace(",", "."))
    return 60 * hours + int(match["minutes"] or 0) + seconds / 60


def moment(row: Record, column: str) -> float | None:
    text = row.text(column)
    if not text or (minutes := clock(text)) is not None:
        return minutes if text else None
    if _DATE.match(text):
        row.fault(column, "has a date. Write HH:MM alone, and 26:00 for two o'clock the next day.")
    elif re.fullmatch(r"0\d{3}|0\d[.,][0-5]\d", text):
        row.fault(column, "may be a clock time or minutes. Write HH:MM, or drop the leading 0.")
    elif not re.fullmatch(r"[\d\s.,'+\-eE]+", text):
        row.fault(column, _NO_TIME)
    else:
        return row.number(column)
    return None


def window(row: Record, first: str = "earliest", last: str = "latest") -> dict[str, float]:
    known = len(row.faults)
    earliest, latest = moment(row, first) or 0.0, moment(row, last)
    if latest is None or len(row.faults) > known:
        return {"earliest": earliest, "latest": inf}
    if clock(row.text(last)) is not None and (latest < earliest or latest == 0):
        row.warn(last, "is not after the window's start, so it was read as on the next day.")
        latest += DAY
    if latest < earliest:
        row.fault(
            last,
            f"is before {first} {quoted(row.text(first))}. Swap them, or add 1440 for a day.",
        )
    return {"earliest": earliest, "latest": latest}


def duration(row: Record, column: str, *, long: bool = False) -> float | None:
    """Minutes, or H:MM:SS. Unless it is a `long` time, 5:00 may as well mean five minutes."""
    text = row.text(column)
    minutes = clock(text) if text[:1].isdigit() and text[-1:].isdigit() else None
    if minutes is None:
        return row.optional(column)
    if not long and text.count(":") == 1 and minutes >= 60:
        row.fault(column, "may be hours and minutes, or minutes and seconds. Write the minutes.")
    return minutes


def share(row: Record, column: str) -> float | None:
    """A percentage, with or without its sign, as a fraction."""
    text = row.text(column)
    if not text:
        return None
    digits = text.rstrip("%\uff05").rstrip()
    try:
        percent = row.parse(column, Exact(digits) if isinstance(text, Exact) else digits)
        if percent > 100:
            raise BadValueError("is more than a full battery. Give 0 to 100.")
    except BadValueError as problem:
        row.fault(column, str(problem))
        return None
    if 0 < percent <= 1 and digits == text:
        row.warn(column, "was read as per cent. For four fifths of the battery, write 80.")
    return percent / 100


def degrees(row: Record, column: str, limit: float) -> float:
    text = row.text(column)
    row = replace(row, marks="," if "," in text else ".")
    value = row.number(column, signed=True)
    if abs(value) > limit:
        row.fault(column, f"is not between -{limit} and {limit}. Are lat and lon swapped?")
    return value
