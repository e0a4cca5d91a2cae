"""CSV files with any usual delimiter, and text that a spreadsheet will not take for a formula."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from evrpmip.formats import limits
from evrpmip.formats.tables.grid import ROWS_ABOVE_HEADER, Grid, IsHeading, Row, trimmed
from evrpmip.problem.errors import InputError

_DELIMITERS = ",;\t|"
_CHARACTERS_SAMPLED = 100_000
_LOOKS_LIKE_FORMULA = re.compile(r"'*[=+\-@]")


def grid(source: str, text: str, is_heading: IsHeading) -> Grid:
    if text.count("\n") > limits.MATRIX_ROWS:
        raise InputError(f"{source}: it has more than {limits.MATRIX_ROWS:,} rows. Split it up.")
    top = [line for line in text[:_CHARACTERS_SAMPLED].split("\n") if line][:ROWS_ABOVE_HEADER]

    def headings(delimiter: str) -> int:
        split = (line.split(delimiter, 200) for line in top)
        return max((sum(is_heading(c.strip(' "')) for c in cells) for cells in split), default=0)

    delimiter = max(_DELIMITERS, key=headings)
    return Grid(source, _rows(source, text, delimiter), delimiter, not text.endswith("\n"))


def _rows(source: str, text: str, delimiter: str) -> Iterator[Row]:
    lines = (match[0] for match in re.finditer(r".+\n?|\n", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    unescape = "'" in text
    number = 0
    try:
        for number, cells in enumerate(reader, start=1):
            cells = list(map(trimmed, cells))
            if any(cells):
                yield number, list(map(_unescaped, cells)) if unescape else cells
    except csv.Error:
        raise InputError(
            f"{source}, row {number + 1}: a cell that opens with a quotation mark does not end "
            "with one, or is too long. Close it, and double any quotation marks inside it."
        ) from None


def write(path: Path, rows: Iterable[Sequence[str | float | None]]) -> None:
    """The byte-order mark tells Excel that the file is UTF-8."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(map(_escaped, row) for row in rows)


def _escaped(cell: str | float | None) -> str | None:
    if isinstance(cell, str):
        return "'" + cell if _LOOKS_LIKE_FORMULA.match(cell) else cell
    return None if cell is None else repr(float(cell)).removesuffix(".0")


def _unescaped(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and _LOOKS_LIKE_FORMULA.match(cell) else cell
