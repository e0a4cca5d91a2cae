"""A plan as tables of plain values, for sheets, GeoJSON and data frames."""

from collections.abc import Iterator
from math import inf
from typing import Any

from evrpmip.problem.instance import Instance
from evrpmip.problem.parts import Customer, Location
from evrpmip.problem.result import Result
from evrpmip.problem.solution import Solution
from evrpmip.report.view import RouteView, View, Visit

Row = dict[str, Any]

TIMES = ("arrival", "start", "departure", "earliest", "latest", "return")
_STOP_COLUMNS = (
    *("route", "vehicle_type", "stop", "id", "action"),
    *("arrival", "start", "departure", "earliest", "latest", "waiting", "distance"),
    *("delivery", "pickup", "load", "volume", "battery", "charged"),
)
ROUTE_COLUMNS = (
    *("route", "vehicle_type", "depot", "customers", "charges", "reloads"),
    *("departure", "return", "waiting", "distance", "cost"),
)


def schedule_rows(instance: Instance, plan: Result | Solution) -> list[Row]:
    """A row for each stop, ready for `pandas.DataFrame`. Times are numbers, and gaps None."""
    return list(stop_rows(View(instance, plan)))


def stop_columns(instance: Instance) -> tuple[str, ...]:
    return (*_STOP_COLUMNS, *_coordinates(instance, instance.depots[0]))


def stop_rows(view: View) -> Iterator[Row]:
    for route in view.routes:
        for position, visit in enumerate(route.visits):
            values = (route.number, route.vehicle.name, position, *_visit_values(route, visit))
            row = dict(zip(_STOP_COLUMNS, values, strict=True))
            yield row | _coordinates(view.instance, visit.place)


def _visit_values(route: RouteView, visit: Visit) -> tuple[Any, ...]:
    place, electric = visit.place, route.vehicle.electric
    arrives, leaves = visit.action != "start", visit.action != "end"
    return (
        place.id,
        visit.action,
        visit.arrival if arrives else None,
        visit.start if arrives and leaves else None,
        visit.departure if leaves else None,
        place.earliest or None,
        place.latest if place.latest < inf else None,
        visit.waiting if arrives and leaves else None,
        visit.distance,
        place.delivery if isinstance(place, Customer) else None,
        place.pickup if isinstance(place, Customer) else None,
        visit.load if leaves else None,
        visit.volume if leaves else None,
        visit.battery if electric else None,
        visit.charged if electric and visit.action in ("charge", "reload") else None,
    )


def _coordinates(instance: Instance, place: Location) -> Row:
    return {"lat": place.y, "lon": place.x} if instance.geographic else {"x": place.x, "y": place.y}


def route_row(route: RouteView) -> Row:
    values = (
        *(route.number, route.vehicle.name, route.visits[0].place.id),
        *(len(route.doing("serve")), len(route.doing("charge")), len(route.doing("reload"))),
        *(route.departure, route.arrival, sum(visit.waiting for visit in route.visits)),
        *(route.distance, route.cost),
    )
    return dict(zip(ROUTE_COLUMNS, values, strict=True))
