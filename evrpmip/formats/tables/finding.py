"""Finds the tables of a fleet among the files of a folder or the sheets of a workbook."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TypeVar

from evrpmip.formats.faults import quoted, warn
from evrpmip.formats.names import folded, near_miss
from evrpmip.formats.tables import delimited, jd_goc, table
from evrpmip.formats.tables.columns import STOPS
from evrpmip.formats.tables.grid import ROWS_ABOVE_HEADER, Opener
from evrpmip.formats.tables.stops import KINDS
from evrpmip.formats.tables.workbook import Workbook, is_workbook
from evrpmip.formats.text import decode, read_bytes
from evrpmip.problem.errors import InputError

_NAMES = {
    "stops": ("stops", "stop"),
    "vehicles": ("vehicles", "vehicle"),
    "matrix": ("matrix",),
}
_JD_VEHICLES = "inputvehicletype"
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
_JD_TESTS = {"stops": jd_goc.holds_orders, "vehicles": jd_goc.holds_vehicles}

# An object, perhaps below a comment or a code fence, or a list of lists, objects or strings.
_JSON = re.compile(r'\s*+(((//|/\*|```).*+\s*+)?\{|\[\s*+([\[\]{"]|$))')

Found = TypeVar("Found")


class TableFile(NamedTuple):
    """A file that has been loaded: a workbook, or text."""

    path: Path
    content: Workbook | str

    @classmethod
    def load(cls, path: Path) -> "TableFile":
        data = read_bytes(path)
        return cls(path, Workbook(path, data) if is_workbook(data) else decode(data, str(path)))

    @property
    def json(self) -> str | None:
        """The text, if it is JSON."""
        text = self.content
        return text if isinstance(text, str) and _JSON.match(text) else None

    def sheet(self, role: str) -> Opener | None:
        """The sheet that has this role's name, or JD's columns for it."""
        book = self.content
        if isinstance(book, str):
            return None
        titles = [title for title in book.titles if folded(title) in _NAMES[role]]
        if title := _only(self.path, role, titles):
            return _sheet(book, title)
        sheets = (_sheet(book, title) for title in book.titles[:10])
        return next(filter(_JD_TESTS[role], sheets), None) if role in _JD_TESTS else None

    def table(self, role: str) -> Opener:
        """The table of a file that was given for this role."""
        if isinstance(self.content, str):
            return partial(delimited.grid, str(self.path), self.content)
        titles = self.content.titles
        if opener := self.sheet(role):
            return opener
        if len(titles) == 1:
            return _sheet(self.content, titles[0])
        raise InputError(
            f'{self.path}: it has no sheet "{role}", only {", ".join(titles)}. Rename or add one.'
        )

    def holds_stops(self) -> bool:
        """Whether text that has any other name is a table of stops all the same."""
        opener, is_csv = self.table("stops"), self.path.suffix.lower() == ".csv"
        try:
            top = list(islice(opener(STOPS.knows).rows, ROWS_ABOVE_HEADER))
            has_types = any(folded(cell) in KINDS for _, row in top for cell in row[:100])
            has_header = table.has_columns(opener, STOPS, STOPS.columns)
            return (has_header and (has_types or is_csv)) or jd_goc.holds_orders(opener)
        except InputError:
            return is_csv


def _sheet(book: Workbook, title: str) -> Opener:
    return lambda _: book.grid(title)


def in_folder(folder: Path, role: str) -> Path | None:
    suffixes = (*_SUFFIXES, ".json") if role == "matrix" else _SUFFIXES
    found = [
        path for path in _files(folder) if path.suffix.lower() in suffixes and is_named(path, role)
    ]
    return _only(folder, role, found)


def beside(stops: Path, role: str) -> Path | None:
    """The table that goes with a file of stops. A matrix only goes with the one named stops."""
    if role == "matrix":
        return in_folder(stops.parent, role) if is_named(stops, "stops") else None
    jd = [path for path in _files(stops.parent) if _bare_name(path) == _JD_VEHICLES]
    return in_folder(stops.parent, role) or _only(stops.parent, role, jd)


def warn_about_unused_matrix(stops: TableFile) -> None:
    """Where no matrix was found: a misnamed one would leave straight lines in place of roads."""
    names = [] if isinstance(stops.content, str) else stops.content.titles
    if is_named(stops.path, "stops"):
        names = [*names, *(path.name for path in _files(stops.path.parent))]
    for name in names:
        stem = name.partition(".")[0]
        if near_miss(stem, ["matrix"]) or re.search("matri[xz]|distance", stem, re.IGNORECASE):
            warn(
                f'{stops.path}: {quoted(name)} is not used. If it has the roads, call it "matrix" '
                "or give it with --matrix."
            )


def is_named(path: Path, role: str) -> bool:
    return _bare_name(path) in _NAMES[role]


def _bare_name(path: Path) -> str:
    """Windows hides extensions, so stops.csv.csv is common."""
    return folded(path.stem.lower().removesuffix(".csv"))


def _files(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"{folder}: it cannot be listed ({error.strerror}). Allow it.") from None


def _only(place: Path, role: str, found: Sequence[Found]) -> Found | None:
    if len(found) > 1:
        raise InputError(
            f"{place}: {' and '.join(map(str, found))} may each be the {role}. Keep one."
        )
    return found[0] if found else None
