"""Routes and places as a GeoJSON feature collection."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from evrpmip.problem.parts import Location
from evrpmip.problem.wording import clock
from evrpmip.report.rows import TIMES, Row, route_row, stop_rows
from evrpmip.report.series import route_colour
from evrpmip.report.view import View


def write_geojson(view: View, path: Path) -> None:
    collection = {
        "type": "FeatureCollection",
        "name": view.instance.name,
        "status": view.headline,
        "cost": view.verdict.cost,
        "geographic": view.instance.geographic,
        "violations": [str(fault) for fault in view.faults],
        "features": list(_features(view)),
    }
    path.write_text(json.dumps(collection, default=float, allow_nan=False), encoding="ascii")


def _features(view: View) -> Iterator[Row]:
    instance, reasons = view.instance, dict(view.unserved)
    for route in view.routes:
        properties = {"kind": "route", **route_row(route), "stroke": route_colour(route)}
        yield _feature(view, [visit.place for visit in route.visits], properties)
    visits = (visit for route in view.routes for visit in route.visits)
    for visit, row in zip(visits, stop_rows(view), strict=True):
        if visit.action in ("serve", "charge"):
            yield _feature(view, [visit.place], {"kind": "stop", **row})
    for kind, places in (("depot", instance.depots), ("station", instance.stations)):
        yield from (_feature(view, [place], {"kind": kind, "id": place.id}) for place in places)
    for customer in instance.customers:
        if customer.id in reasons:
            properties = {"kind": "unserved", "id": customer.id, "reason": reasons[customer.id]}
            yield _feature(view, [customer], properties)


def _feature(view: View, places: Sequence[Location], properties: Row) -> Row:
    """A point or a line, or no geometry where a place has no coordinates."""
    points = [[place.x, place.y] for place in places]
    geometry: Row | None = {"type": "LineString", "coordinates": points}
    if any(None in point for point in points):
        geometry = None
    elif len(points) == 1:
        geometry = {"type": "Point", "coordinates": points[0]}
    shown = {
        name: clock(value) if view.units.real and name in TIMES else value
        for name, value in properties.items()
        if value is not None and name not in ("x", "y", "lat", "lon")
    }
    return {"type": "Feature", "geometry": geometry, "properties": shown}
