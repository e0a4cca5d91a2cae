"""The table of stops: depots, customers and stations."""

from collections.abc import Sequence
from math import inf
from typing import Any

from evrpmip.formats.faults import Faults, quoted, warn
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
        _warn_about_windows(rows, places)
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
    seen: dict[str, list[tuple[Record, Location]]] = {}
    for row, place in zip(rows, places, strict=True):
        uses = seen.setdefault(place.id, [])
        if place.id and uses and not (len(uses) == 1 and _share_a_site(place, uses[0][1])):
            first = uses[0][0].place.rpartition(", ")[2]
            row.fault("id", f"is also in {first}. Give each stop its own.")
        uses.append((row, place))
    if not any(isinstance(place, Depot) for place in places):
        faults.add(f"{source}: it has no depot. Add a row whose type is depot.")


def _share_a_site(one: Location, other: Location) -> bool:
    return {type(one), type(other)} == {Depot, Station} and (one.x, one.y) == (other.x, other.y)


def _warn_about_windows(rows: Sequence[Record], places: Sequence[Location]) -> None:
    """Point out windows that are valid as written, but likely mean something else."""
    closing = [(row, place) for row, place in zip(rows, places, strict=True) if place.latest < inf]
    if closing and all(p.latest <= 24 and ":" not in row.text("latest") for row, p in closing):
        closing[0][0].warn("latest", "was read as minutes after midnight. For hours, write HH:MM.")
    opening = min(place.earliest for place in places if isinstance(place, Depot))
    overnight = any(isinstance(place, Depot) and place.latest > cells.DAY for _, place in closing)
    for row, place in closing if overnight else ():
        if place.latest < opening:
            warn(
                f"{row.place}: latest {quoted(row.text('latest'))} is before any depot opens. "
                "For the next day add 24 hours: 26:00 is two o'clock."
            )
            return
