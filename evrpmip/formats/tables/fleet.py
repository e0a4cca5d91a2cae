"""Joins the tables of stops, vehicles and roads into an instance."""

from collections.abc import Sequence
from typing import Any, Protocol

from evrpmip.formats import roads
from evrpmip.formats.faults import Faults, naming
from evrpmip.formats.roads import Roads
from evrpmip.formats.tables import jd_goc, matrix, stops, table, vehicles
from evrpmip.formats.tables.columns import STOPS, VEHICLES
from evrpmip.formats.tables.grid import Opener
from evrpmip.problem.instance import Instance, refuse_too_many
from evrpmip.problem.parts import Customer, Depot, Location, Station, VehicleType
from evrpmip.problem.plausibility import warn_about_coordinates


class RoadReader(Protocol):
    def __call__(
        self, places: Sequence[Location], faults: Faults, *, geographic: bool
    ) -> Roads: ...


def table_of_roads(open_grid: Opener, dropped: Sequence[str] = ()) -> RoadReader:
    """The table may also name the `dropped` customers of a benchmark."""

    def read(places: Sequence[Location], faults: Faults, *, geographic: bool) -> Roads:
        ids = dict.fromkeys([*(place.id for place in places), *dropped])
        return matrix.read(open_grid, list(ids), faults)

    return read


def read(
    name: str,
    open_stops: Opener,
    open_vehicles: Opener,
    read_roads: RoadReader | None,
    max_locations: int,
) -> Instance:
    """Each table is read as far as the others allow, so that all faults are raised together."""
    faults = Faults()
    source, places, geographic = name, list[Location](), False
    with faults.gathering():
        source, places, geographic = _stops(open_stops, faults, bool(read_roads), max_locations)
    found = None
    if read_roads and places:
        with faults.gathering():
            found = read_roads(places, faults, geographic=geographic)
    depots = [place for place in places if isinstance(place, Depot)]
    timed = bool(read_roads) if found is None else found.minutes is not None
    fleet: list[VehicleType] = []
    with faults.gathering():
        fleet = _vehicles(open_vehicles, [depot.id for depot in depots], faults, timed)
    faults.raise_any()
    customers = [place for place in places if isinstance(place, Customer)]
    stations = [place for place in places if isinstance(place, Station)]
    fields: dict[str, Any] = {"vehicle_types": fleet}
    if found:
        fields = roads.fields(found, [p.id for p in (*depots, *customers, *stations)], fleet)
    with naming(source):
        instance = Instance(
            depots,
            customers,
            stations,
            **fields,
            name=name,
            geographic=geographic,
            real_units=True,
            max_locations=max_locations,
        )
    warn_about_coordinates(instance, source)
    if found:
        roads.warn_about_units(found.source, instance)
    return instance


def _stops(
    open_stops: Opener, faults: Faults, has_roads: bool, max_locations: int
) -> tuple[str, list[Location], bool]:
    is_jd = jd_goc.holds_orders(open_stops)
    schema = jd_goc.NODES if is_jd else STOPS
    grid = open_stops(schema.knows)
    rows = table.records(grid, schema, faults)
    with naming(grid.source):
        refuse_too_many(len(rows), max_locations)
    if is_jd:
        return grid.source, jd_goc.read_nodes(grid.source, rows, faults), True
    return (
        grid.source,
        stops.read(grid.source, rows, faults, roads=has_roads),
        stops.is_geographic(rows),
    )


def _vehicles(
    open_vehicles: Opener, depots: Sequence[str], faults: Faults, timed: bool
) -> list[VehicleType]:
    if jd_goc.holds_vehicles(open_vehicles):
        grid = open_vehicles(jd_goc.VEHICLES.knows)
        return [jd_goc.vehicle(row) for row in table.records(grid, jd_goc.VEHICLES, faults)]
    grid = open_vehicles(VEHICLES.knows)
    rows = table.records(grid, VEHICLES, faults)
    return vehicles.read(grid.source, rows, depots, timed=timed)
