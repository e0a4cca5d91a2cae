"""Schedules as CSV files and workbooks. No name from the input becomes a formula."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

from evrpmip.problem.wording import clock, printable
from evrpmip.report.rows import ROUTE_COLUMNS, TIMES, Row, route_row, stop_columns, stop_rows
from evrpmip.report.view import View

_FORMULA_SIGNS = ("=", "+", "-", "@")
_WIDEST_COLUMN = 90


def write_csv(view: View, path: Path) -> None:
    """Violations first, so that nobody drives an invalid plan unawares, and the unserved last."""
    rows: list[Row] = [
        *({"action": "violation", "note": str(fault)} for fault in view.faults),
        *stop_rows(view),
        *({"id": name, "action": "unserved", "note": reason} for name, reason in view.unserved),
    ]
    # The byte-order mark tells spreadsheet programs that the file is UTF-8.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, [*stop_columns(view.instance), "note"])
        writer.writeheader()
        for row in rows:
            writer.writerow({name: _csv_cell(view, name, value) for name, value in row.items()})


def _csv_cell(view: View, column: str, value: Any) -> Any:
    if isinstance(value, str):
        text = printable(value)
        return f"'{text}" if text.lstrip().startswith(_FORMULA_SIGNS) else text
    if value is None:
        return None
    return (
        clock(value)
        if view.units.real and column in TIMES
        else f"{_tidy(view, column, value):.10g}"
    )


def _tidy(view: View, column: str, value: float) -> float:
    """Without the last digits' noise. Real units need no more than metres and watt-hours."""
    return round(value, 3) + 0 if view.units.real and column not in ("lat", "lon") else value


def write_workbook(view: View, path: Path) -> None:
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    tables: dict[str, tuple[Sequence[str], Iterable[Row]]] = {
        "Violations": (["violation"], [{"violation": str(fault)} for fault in view.faults]),
        "Summary": (["figure", "value"], _summary(view)),
        "Routes": (ROUTE_COLUMNS, map(route_row, view.routes)),
        "Schedule": (stop_columns(view.instance), stop_rows(view)),
        "Unserved": (["id", "reason"], (entry._asdict() for entry in view.unserved)),
    }
    for title, (columns, rows) in tables.items():
        if view.faults or title != "Violations":
            _fill(book.create_sheet(title), view, columns, list(rows))
    book.save(path)


def _summary(view: View) -> Iterator[Row]:
    figures = {
        "instance": view.instance.name,
        "status": view.headline,
        "cost": view.verdict.cost,
        **{f"cost of {name}": cost for name, cost in view.parts.items()},
        "lower bound": view.proof,
        "vehicles": len(view.routes),
        "customers served": view.served,
        "distance": view.distance,
        "search": view.search,
    }
    return ({"figure": name, "value": v} for name, v in figures.items() if v is not None)


def _fill(sheet: Any, view: View, columns: Sequence[str], rows: Sequence[Row]) -> None:
    from openpyxl.styles import Font

    for number, name in enumerate(columns, 1):
        heading = sheet.cell(1, number, name)
        heading.font = Font(bold=True)
        width = max([len(name), *(len(row[name]) for row in rows if isinstance(row[name], str))])
        sheet.column_dimensions[heading.column_letter].width = min(width + 5, _WIDEST_COLUMN)
        for line, row in enumerate(rows, 2):
            if row[name] is not None:
                _set(sheet.cell(line, number), view, name, row[name])
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = sheet.dimensions
    sheet.print_title_rows = "1:1"


def _set(cell: Any, view: View, column: str, value: Any) -> None:
    if isinstance(value, str):
        cell.value = printable(value)
        cell.data_type, cell.number_format = "s", "@"
    elif view.units.real and column in TIMES:
        cell.value = timedelta(minutes=round(value))
        cell.number_format = "[hh]:mm"
    else:
        cell.value = _tidy(view, column, value)
