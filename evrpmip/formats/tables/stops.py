"""The table of stops: depots, customers and stations."""

from collections.abc import Sequence
from math import inf
from typing import Any

from evrpmip.formats.doubles import notice_doubles
from evrpmip.formats.faults import Faults
from evrpmip.formats.names import folded
from evrpmip.formats.record import Record, given
from evrpmip.formats.tables import cells
from evrpmip.problem.parts import Customer, Depot, Location, Station

KINDS: dict[str, type[Location]] = {
    **dict.fromkeys(("depot", "dépôt", "warehouse"), Depot),
    **dict.fromkeys(("customer", "client", "order"), Customer),
    **dict.fromkeys(("station", "charger", "chargingstation"), Station),
}
LOADS = ("delivery", "pickup", "delivery_volume", "pickup_volume")
_ONLY_FOR = {
    **dict.fromkeys((*LOADS, "service_minutes", "skip_cost"), Customer),
    **dict.fromkeys(("charge_kw", "price_per_kwh"), Station),
}


def is_geographic(rows: Sequence[Record]) -> bool:
    return any(row.text("lat") or row.text("lon") for row in rows)


def read(source: str, rows: Sequence[Record], faults: Faults, *, roads: bool) -> list[Location]:
    """The locations in the order of their rows. With `roads`, they need no coordinates."""
    geographic = is_geographic(rows)
    placed = geographic or any(row.text("x") or row.text("y") for row in rows)
    if rows and not placed and not roads:
        faults.add(f"{source}: it has no coordinates. Add lat and lon, x and y, or a matrix.")
    places = [_location(row, geographic, needs_point=placed and not roads) for row in rows]
    notice_references(source, rows, places, faults)
    if not faults:
        _warn_about_hours(rows, places)
        _warn_about_nights(rows, places)
    return places


def _location(row: Record, geographic: bool, *, needs_point: bool) -> Location:
    if not row.text("id"):
        row.fault("id", "is missing. Give each stop its own.")
    kind = KINDS.get(folded(row.text("type")), Location)
    if kind is Location:
        problem = "is unknown" if row.text("type") else "is missing"
        row.fault("type", f"{problem}. Write depot, customer or station.")
    values: dict[str, Any] = {"id": str(row.text("id")), **cells.window(row)}
    values |= _point(row, geographic, needs_point)
    if kind in (Customer, Location):
        order = given(
            **{name: row.optional(name) for name in (*LOADS, "skip_cost")},
            service_time=cells.duration(row, "service_minutes"),
        )
        values |= order if kind is Customer else {}
    if kind is Station:
        power = row.optional("charge_kw", positive=True)
        values |= given(
            time_per_energy=power and 60 / power, energy_price=row.optional("price_per_kwh")
        )
    for column, owner in _ONLY_FOR.items():
        if kind not in (owner, Location) and row.text(column).strip("0.,:"):
            row.warn(column, f"is ignored: it applies only to a {owner.__name__.lower()}.")
    return kind(**values)


def _point(row: Record, geographic: bool, needed: bool) -> dict[str, float]:
    if geographic and row.text("x"):
        row.warn("x", "is ignored, and y with it: the table has lat and lon.")
    if not needed and not any(map(row.text, ("lat", "lon") if geographic else "xy")):
        return {}
    if geographic:
        return {"y": cells.degrees(row, "lat", 90), "x": cells.degrees(row, "lon", 180)}
    return {axis: row.number(axis, signed=True) for axis in "xy"}


def notice_references(
    source: str, rows: Sequence[Record], places: Sequence[Location], faults: Faults
) -> None:
    """There must be a depot, and no id twice but for a depot and its own charger."""
    notice_doubles(rows, places, same_site=True)
    if not any(isinstance(place, Depot) for place in places):
        faults.add(f"{source}: it has no depot. Add a row whose type is depot.")


def _warn_about_hours(rows: Sequence[Record], places: Sequence[Location]) -> None:
    """A time such as 8 or 8.30 is minutes. Beside clock times, or among its like, it is hours."""
    times = [
        (row, column, getattr(place, column))
        for row, place in zip(rows, places, strict=True)
        for column in ("latest", "earliest")
        if row.text(column)
    ]
    bare = [(row, col, time) for row, col, time in times if cells.clock(row.text(col)) is None]
    small = [(row, column) for row, column, time in bare if 0 < time <= 24]
    if small and (len(bare) < len(times) or all(time <= 24 for *_, time in bare)):
        row, column = small[0]
        row.warn(column, "was read as minutes after midnight. For hours, write HH:MM.")


def _warn_about_nights(rows: Sequence[Record], places: Sequence[Location]) -> None:
    """Where a depot is open past midnight, a time before its opening likely means the next day."""
    depots = [place for place in places if isinstance(place, Depot)]
    opening = min(depot.earliest for depot in depots)
    closing = max((depot.latest for depot in depots if depot.latest < inf), default=0.0)
    for row, place in zip(rows, places, strict=True) if closing > cells.DAY else ():
        starts_at_night = place.latest == inf and 0 < place.earliest <= closing - cells.DAY
        column = "earliest" if starts_at_night else "latest"
        if getattr(place, column) < opening:
            advice = "For the next day add 24 hours: 26:00 is two o'clock."
            row.warn(column, f"is before any depot opens. {advice}")
