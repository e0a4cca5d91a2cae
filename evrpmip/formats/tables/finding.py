"""Finds the tables of a fleet among the files of a folder or the sheets of a workbook."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from evrpmip.formats.names import folded
from evrpmip.formats.tables import delimited, jd_goc, table
from evrpmip.formats.tables.columns import STOPS
from evrpmip.formats.tables.grid import Opener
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
        return text if isinstance(text, str) and text.lstrip()[0] in "{[" else None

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
        return table.has_columns(self.table("stops"), STOPS, STOPS.columns)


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
