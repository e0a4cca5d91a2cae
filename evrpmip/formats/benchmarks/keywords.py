"""Files in the manner of TSPLIB: `KEY : value` lines, then sections of rows."""

import re
from collections.abc import Collection, Sequence

from evrpmip.formats.benchmarks.document import CUT_OFF, Document, split
from evrpmip.formats.faults import quoted
from evrpmip.formats.record import Record

_SECTION = re.compile(r"(\w{1,40}_SECTION|EOF)[\s:,;]*", re.IGNORECASE)


class Keywords:
    def __init__(self, document: Document, sections: Sequence[str]) -> None:
        """Split a file that must have these sections, and no others."""
        self.document = document
        lines = document.lines
        starts = [
            (index, match[1].upper())
            for index, line in enumerate(lines)
            if line[:1].isalpha() and (match := _SECTION.fullmatch(line))
        ]
        self.sections: dict[str, list[int]] = {}
        for (start, name), (end, _) in zip(starts, [*starts[1:], (len(lines), "")], strict=False):
            if name in self.sections or name not in (*sections, "EOF"):
                document.stop(f"{name} is unknown or doubled. Keep {', '.join(sections)}.", start)
            self.sections[name] = document.filled(range(start + 1, end))
        if missing := [name for name in sections if name not in self.sections]:
            document.stop(f"the file ends without its {missing[0]}. {CUT_OFF}")
        self._end_of_header = starts[0][0]
        self._values: dict[str, Record] = {}
        for index in range(self._end_of_header):
            key, colon, value = lines[index].partition(":")
            key = key.strip().upper()
            if colon and key in self._values and key != "COMMENT":
                document.stop(f"{quoted(key)} is given twice. Keep one.", index)
            if colon:
                self._values[key] = document.record(index, {key: value.strip(" \t,;")})

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def __getitem__(self, key: str) -> Record:
        if key not in self._values:
            self.document.stop(f"the header lacks {key}. Add a line for it.", self._end_of_header)
        return self._values[key]

    def number(self, key: str, *, positive: bool = False) -> float:
        return self[key].number(key, positive=positive)

    def expect(self, key: str, *choices: str) -> None:
        """Refuse a setting that would change the meaning of the file."""
        if key in self and self[key].text(key).upper() not in choices:
            self[key].fault(key, f"is not supported. Use {' or '.join(choices)}.")

    def expect_dimension(self, *counts: int) -> None:
        if self["DIMENSION"].whole("DIMENSION") not in counts:
            problem = f"does not match the {counts[0]} locations listed. Correct one of them."
            self["DIMENSION"].fault("DIMENSION", problem)

    def rows(self, section: str, columns: Sequence[str]) -> dict[str, Record]:
        """A section's rows by their first column, `id`."""
        rows: dict[str, Record] = {}
        for row in self.document.records(self.sections[section], columns):
            if rows.setdefault(row.text("id"), row) is not row:
                row.fault("id", f"is in {section} twice. Keep one row.")
        return rows

    def depot(self, *, closed: bool) -> str:
        """The id in DEPOT_SECTION, which may have to be `closed` by -1."""
        lines = self.sections["DEPOT_SECTION"]
        names = [word for index in lines for word in split(self.document.lines[index])]
        if not names or (closed and "-1" not in names):
            self.document.stop(f"DEPOT_SECTION is not complete. {CUT_OFF}")
        if names[1:2] not in ([], ["-1"]):
            self.document.stop("DEPOT_SECTION names several depots. Keep one.", lines[0])
        return names[0]

    def points(self) -> dict[str, dict[str, float]]:
        """The coordinates in NODE_COORD_SECTION, by id."""
        return {
            name: {axis: row.number(axis, signed=True) for axis in "xy"}
            for name, row in self.rows("NODE_COORD_SECTION", ("id", "x", "y")).items()
        }

    def expect_same_ids(self, *rows: Record, points: Collection[str]) -> None:
        """Each point must be described by exactly one of the rows of the other sections."""
        left = dict.fromkeys(points, True)
        for row in rows:
            if not left.pop(row.text("id"), False):
                row.fault("id", "is doubled or not in NODE_COORD_SECTION. Remove or correct it.")
        for name in left:
            self.document.faults.add(
                f"{self.document.path}: node {quoted(name)} is only in NODE_COORD_SECTION. "
                "Add its row to the other sections."
            )
        self.document.faults.raise_any()
