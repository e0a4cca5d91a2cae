"""E-VRPTW (Schneider, Stenger and Goeke 2014) and EVRP-TW-SPD (Akbay, Kalayci and Blum 2022)."""

from evrpmip.formats.benchmarks import nodes
from evrpmip.formats.benchmarks.document import Document
from evrpmip.problem.instance import Instance
from evrpmip.problem.parts import Depot, Location, VehicleType

_SPD_VEHICLE_COST = 1000.0


def read(document: Document) -> Instance:
    rows, given = nodes.rows_and_parameters(document, nodes.TIMED_COLUMNS, "QCrgv")
    if not rows or not {"demand", "delivery"} & set(rows[0].cells):
        document.stop("the file has no rows with a demand or a delivery. Add them.", 0)
    places = nodes.locations(rows)
    with_pickups = "pickup" in rows[0].cells
    vehicle = VehicleType(
        capacity=given["C"].number("C"),
        battery=given["Q"].number("Q", positive=True),
        consumption=given["r"].number("r"),
        time_per_energy=given["g"].number("g"),
        speed=given["v"].number("v", positive=True),
        fixed_cost=_SPD_VEHICLE_COST if with_pickups else 0.0,
    )
    if with_pickups:
        return document.build([*_omitted_depot(places), *places], vehicle, recharge="partial")
    return document.build(places, vehicle, recharge="full", objective="vehicles-first")


def _omitted_depot(places: list[Location]) -> list[Depot]:
    """Akbay's own files have no depot row: it is where the station S0 is."""
    if any(isinstance(place, Depot) for place in places):
        return []
    return [
        Depot("D0", place.x, place.y, earliest=place.earliest, latest=place.latest)
        for place in places
        if place.id.upper() == "S0"
    ]
