"""Numbers as people write them, with either decimal mark and with digits in groups."""

import re
import unicodedata
from collections.abc import Iterable

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u2019": "'"})
_LONGEST = 400


class BadValueError(Exception):
    """Why a value cannot be used, worded to follow the value in a message."""


class Exact(str):
    """The text of a cell that was stored as a number, whose point is a decimal point for sure."""


def decimal_marks(texts: Iterable[str]) -> str:
    """The marks that these values prove to be decimal: none, ".", "," or both."""
    found: set[str] = set()
    for text in texts:
        if isinstance(text, Exact) or len(text) > _LONGEST or is_ambiguous(text):
            continue
        if _PLAIN.fullmatch(text):
            found.update(mark for mark in ".," if mark in text)
        elif (grouped := _GROUPED.fullmatch(text)) and grouped[2]:
            found.add(grouped[2])
    return "".join(sorted(found))


def parse_number(text: str, marks: str) -> float:
    """Read a number. `marks`, from `decimal_marks`, settles what 1,234 and 1.234 mean."""
    if isinstance(text, Exact):
        marks = "."
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    if len(text) > _LONGEST:
        raise BadValueError("is not a number. Write one such as 12 or 12.5.")
    if (either := _EITHER.fullmatch(text)) and marks != either[1]:
        whole, fraction = text.split(either[1])
        if len(marks) == 1:
            return float(whole + fraction)
        raise BadValueError(
            f"may mean {whole}{fraction} or {whole} and a fraction, and the file does not show "
            f"which. Write {whole}{fraction} or {text}0."
        )
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    if text.lstrip("+-").lower() in ("inf", "infinity", "nan"):
        raise BadValueError("is not a finite number. Write a finite one.")
    raise BadValueError("is not a number. Write one such as 12 or 12.5, without a unit.")


def groups_digits(text: str, marks: str) -> bool:
    """Whether `parse_number` takes this value's only mark for a separator of thousands."""
    return len(marks) == 1 and marks not in text and is_ambiguous(text)


def is_ambiguous(text: str) -> bool:
    """Whether this is a number like 1,234, whose mark may be of either kind."""
    return not isinstance(text, Exact) and _EITHER.fullmatch(text) is not None
