"""One row of named cells, whose faults name the file, row, column and value."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from evrpmip.formats import limits
from evrpmip.formats.faults import Faults, quoted
from evrpmip.formats.numerals import BadValueError, groups_digits, parse_number


@dataclass(frozen=True)
class Record:
    """A bad cell is noted in `faults` and read as a harmless value, so that reading goes on."""

    place: str
    cells: Mapping[str, str]
    marks: str
    """The decimal marks of the file, as `numerals.decimal_marks` gives them."""
    faults: Faults

    def text(self, column: str) -> str:
        return self.cells.get(column, "")

    def fault(self, column: str, problem: str) -> None:
        value = self.text(column)
        self.faults.add(f"{self.place}: {column} {quoted(value) + ' ' if value else ''}{problem}")

    def warn(self, column: str, problem: str) -> None:
        """Warn about the first row of the input that has this problem in this column."""
        line = f"{self.place}: {column} {quoted(self.text(column))} {problem}"
        self.faults.warn_once(f"{column} {problem}", line)

    def number(self, column: str, *, signed: bool = False, positive: bool = False) -> float:
        """A cell that must be filled, and by default with zero or more."""
        try:
            return self.parse(column, self.text(column), signed=signed, positive=positive)
        except BadValueError as problem:
            self.fault(column, str(problem))
            return 1.0

    def optional(self, column: str, *, positive: bool = False) -> float | None:
        return self.number(column, positive=positive) if self.text(column) else None

    def whole(self, column: str) -> int:
        value = self.number(column)
        if not value.is_integer():
            self.fault(column, "is not a whole number. Write one such as 3.")
        return int(value)

    def parse(
        self, column: str, text: str, *, signed: bool = False, positive: bool = False
    ) -> float:
        """Like `number` for a part of a cell, but raises `BadValueError`."""
        if not text:
            raise BadValueError("is missing. Give a number.")
        value = parse_number(text, self.marks)
        if abs(value) > limits.NUMBER:
            raise BadValueError(f"is above the limit of {limits.NUMBER:g}. Use a larger unit.")
        if value < 0 and not signed:
            raise BadValueError(f"is negative. Give {'more than 0' if positive else '0 or more'}.")
        if positive and value < 1 / limits.NUMBER:
            raise BadValueError("is zero. Give more than 0.")
        if groups_digits(text, self.marks):
            self.faults.warn_once(
                f"thousands in {column}",
                f"{self.place}: {column} {quoted(text)} was read as {value:.0f}, because the "
                f'decimal mark of this file is "{self.marks}".',
            )
        return value


def given(**values: Any) -> dict[str, Any]:
    """The values that are not None, as keyword arguments that leave the others at their default."""
    return {name: value for name, value in values.items() if value is not None}
