"""Finds the header in a grid, and turns the rows below it into records."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from evrpmip.formats import limits
from evrpmip.formats.faults import Faults, quoted, warn
from evrpmip.formats.numerals import decimal_marks, is_ambiguous
from evrpmip.formats.record import Record
from evrpmip.formats.tables.columns import Schema
from evrpmip.formats.tables.grid import (
    NO_NUMBER,
    ROWS_ABOVE_HEADER,
    Broken,
    Grid,
    IsHeading,
    Opener,
    Row,
)
from evrpmip.problem.errors import InputError

_DEGREES = ("lat", "lon")
_DASHES = ("-", "\u2013", "\u2014")
_MOST_COLUMNS = 1_000


def find_header(grid: Grid, is_heading: IsHeading) -> tuple[Row, Grid]:
    """The row near the top with the most headings, and the grid of the rows below it."""
    top = list(islice(grid.rows, ROWS_ABOVE_HEADER))
    if not top:
        raise InputError(f"{grid.source}: it is empty. Add a header and rows.")
    best = max(range(len(top)), key=lambda row: sum(map(is_heading, top[row][1][:_MOST_COLUMNS])))
    width = sum(map(bool, top[best][1]))
    for number, cells in top[:best]:
        filled = list(filter(None, cells))
        if len(filled) >= max(3, width / 3) and sum(cell[-1].isdigit() for cell in filled) > 1:
            warn(f"{grid.source}, row {number}: this data is above the header, and ignored.")
            break
    return top[best], grid._replace(rows=chain(top[best + 1 :], grid.rows))


def has_columns(open_grid: Opener, schema: Schema, names: Iterable[str]) -> bool:
    """Whether a row near the top has at least two of these columns."""
    top = islice(open_grid(schema.knows).rows, ROWS_ABOVE_HEADER)
    wanted = set(names)
    return any(len(wanted & set(map(schema.column, row[:100]))) > 1 for _, row in top)


def columns_of(source: str, header: Row, schema: Schema, faults: Faults) -> list[str | None]:
    """Our name for each column, or None. Raises if the rows cannot be read under this header."""
    number, headings = header
    place = source if number == NO_NUMBER else f"{source}, row {number}"
    if any(headings[_MOST_COLUMNS:]):
        raise InputError(f"{place}: it has more than {_MOST_COLUMNS:,} columns. Remove some.")
    columns = [schema.column(heading) for heading in headings[:_MOST_COLUMNS]]
    if not any(columns):
        raise InputError(
            f"{place}: {quoted(', '.join(headings))} is no header. Add a row above the data that "
            f"names the columns, such as {', '.join(islice(schema.columns, 4))}."
        )
    _choose_among_doubles(place, headings, columns, faults)
    ignored = []
    for index, (heading, column) in enumerate(zip(headings, columns, strict=False)):
        if heading and not column and (name := schema.meant(heading, columns)):
            columns[index] = name  # So that its rows show their own faults, and not its absence.
            faults.add(f'{place}: the column {quoted(heading)} is unknown. Did you mean "{name}"?')
        elif heading and not column:
            ignored.append(quoted(heading))
    if ignored:
        warn(f"{place}: these columns are unknown, and ignored: {', '.join(ignored)}.")
    if missing := [name for name in schema.required if name not in columns]:
        raise InputError(*(f'{place}: the column "{n}" is missing. Add it.' for n in missing))
    return columns


def _choose_among_doubles(
    place: str, headings: Sequence[str], columns: list[str | None], faults: Faults
) -> None:
    """Of two columns with one meaning, that with the proper name wins. Otherwise it is a fault."""
    for name in dict.fromkeys(filter(None, columns)):
        found = [index for index, column in enumerate(columns) if column == name]
        proper = [index for index in found if headings[index].lower() == name]
        if len(found) > 1 and (len(proper) != 1 or name != "name"):
            both = " and ".join(quoted(headings[index]) for index in found)
            faults.add(f"{place}: the columns {both} both give {name}. Keep one.")
        for index in found:
            columns[index] = name if index == (proper or found)[0] else None


def body(grid: Grid, header: Row, limit: int, faults: Faults) -> Iterator[Row]:
    """The rows below a header, each as long as it. Comments and repeats of it are passed over."""
    headings = header[1]
    width = len(headings)
    named = max(index for index, heading in enumerate(headings) if heading) + 1
    short: list[int] = []
    first_of_length: dict[int, int] = {}
    number = 0
    for count, (number, cells) in enumerate(grid.rows):
        if count >= limit:
            raise InputError(f"{grid.source}: it has more than {limit:,} rows. Split the problem.")
        if cells == headings or (len(cells) == 1 < named and cells[0].startswith("#")):
            continue
        if grid.delimiter and any(cells[width:]):
            faults.add(
                f"{grid.source}, row {number}: it has {len(cells)} cells and the header {width}. "
                f"Put quotation marks around a value that contains {quoted(grid.delimiter)}."
            )
            continue
        if grid.delimiter and len(cells) < named:
            short.append(number)
        elif grid.delimiter:
            first_of_length.setdefault(len(cells), number)
        yield number, cells if len(cells) == width else (cells + [""] * width)[:width]
    if short == [number] and grid.ends_mid_line:
        faults.add(
            f"{grid.source}, row {number}: the last row has fewer cells than the header. The file "
            "may be cut off: save it again, or end the row with a line break."
        )
    elif short:
        warn(f"{grid.source}, row {short[0]}: it has too few cells. The last were read as empty.")
    if len(first_of_length) > 1 and (longest := max(first_of_length)) > width:
        warn(
            f"{grid.source}, row {first_of_length[longest]}: it has more cells than the header and "
            f"other rows. If a value contains {quoted(grid.delimiter)}, those after it are in the "
            "wrong columns: put quotation marks around it."
        )


def marks_of(grid: Grid, values: Iterable[str]) -> str:
    """The decimal marks of a table, from its numbers and, failing those, its delimiter."""
    distinct = {(type(value), value): value for value in values}.values()
    marks = decimal_marks(distinct)
    doubtful_commas = any("," in value and is_ambiguous(value) for value in distinct)
    if grid.delimiter == ";" and marks == "." and doubtful_commas:
        return ",."  # Semicolons speak for decimal commas, and the points may have been pasted in.
    if grid.delimiter in (",", "") and not marks and not doubtful_commas:
        return "."
    return marks


def records(grid: Grid, schema: Schema, faults: Faults) -> list[Record]:
    header, grid = find_header(grid, schema.knows)
    columns = columns_of(grid.source, header, schema, faults)
    numeric = [name for name in columns if name and name not in schema.texts]
    unnamed = [index for index, heading in enumerate(header[1][:_MOST_COLUMNS]) if not heading]
    rows = []
    for number, texts in body(grid, header, limits.TABLE_ROWS, faults):
        if stray := next((texts[index] for index in unnamed if texts[index]), None):
            line = f"{grid.source}, row {number}: {quoted(stray)} has no heading, and is ignored."
            faults.warn_once(f"no heading in {grid.source}", line)
        cells = {name: text for name, text in zip(columns, texts, strict=False) if name}
        cells |= {name: "" for name in numeric if cells[name] in _DASHES}
        if any(cells.values()):
            rows.append((f"{grid.source}, row {number}", cells))
    marks = marks_of(grid, (_evidence(name, cells[name]) for _, cells in rows for name in numeric))
    found = [Record(place, cells, marks, faults) for place, cells in rows]
    return [record for record in found if _is_calculated(record)]


def _evidence(column: str, text: str) -> str:
    """Degrees never reach a thousand, so their mark is decimal even in 52.520."""
    return text + "0" if column in _DEGREES and is_ambiguous(text) else text


def _is_calculated(record: Record) -> bool:
    broken = [column for column, text in record.cells.items() if isinstance(text, Broken)]
    for column in broken:
        record.fault(column, "has no value. Calculate and save the workbook, or type the value.")
    return not broken
