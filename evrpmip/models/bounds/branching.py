"""What a branch of the tree forbids, and how a fractional solution is split in two."""

from typing import NamedTuple

import numpy as np

from evrpmip.models.bounds.routes import Flags, Routes
from evrpmip.problem.instance import Floats, Instance

FRACTIONAL = 1e-5


class Restriction(NamedTuple):
    """Customers are numbered from 1, and 0 is the depot."""

    follows: Flags
    """Indexed [a, b]: whether `b` may be the next customer after `a`."""
    serves: Flags
    """Indexed [vehicle type, customer]. The last row says who may be left out."""

    def admits(self, routes: Routes) -> Flags:
        before, after = routes.visits[:, :-1], routes.visits[:, 1:]
        in_order = self.follows[before, after] | ((before == 0) & (after == 0))
        return in_order.all(axis=1) & self.serves[routes.vehicle[:, None], after].all(axis=1)


def unrestricted(instance: Instance) -> Restriction:
    size = len(instance.customers) + 1
    follows = np.ones((size, size), dtype=bool)
    follows[0, 0] = False  # A route without customers is never of use.
    serves = np.ones((len(instance.vehicle_types) + 1, size), dtype=bool)
    serves[-1, 1:] = np.isfinite(instance.columns.skip_cost[instance.customer_nodes])
    return Restriction(follows, serves)


def split(restriction: Restriction, routes: Routes, amounts: Floats) -> list[Restriction]:
    """Two restrictions that admit every plan of this one between them, but not this mix of
    routes. None if nothing in the mix is fractional.
    """
    return _split_on_server(restriction, routes, amounts) or _split_on_arc(
        restriction, routes, amounts
    )


def _split_on_server(
    restriction: Restriction, routes: Routes, amounts: Floats
) -> list[Restriction]:
    shares = np.zeros(restriction.serves.shape)
    np.add.at(shares, (routes.vehicle[:, None], routes.visits), amounts[:, None])
    shares[-1] = 1 - shares.sum(axis=0)
    undecided = restriction.serves & (restriction.serves.sum(axis=0) > 1)
    undecided[:, 0] = False
    if (choice := _most_fractional(shares * undecided)) is None:
        return []
    server, customer = choice
    never, always = restriction.serves.copy(), restriction.serves.copy()
    never[server, customer] = always[:, customer] = False
    always[server, customer] = True
    return [restriction._replace(serves=serves) for serves in (always, never)]


def _split_on_arc(restriction: Restriction, routes: Routes, amounts: Floats) -> list[Restriction]:
    follows = restriction.follows
    rivals = follows.sum(axis=0) + follows.sum(axis=1)[:, None]
    flow = routes.flows(amounts, len(follows) - 1) * (rivals > 2)
    # If the arcs between customers are whole, so are those at the depot.
    flow[0] = flow[:, 0] = 0.0
    if (choice := _most_fractional(flow)) is None:
        return []
    tail, head = choice
    never, always = follows.copy(), follows.copy()
    never[tail, head] = always[tail] = always[:, head] = False
    always[tail, head] = True
    return [restriction._replace(follows=follows) for follows in (always, never)]


def _most_fractional(values: Floats) -> tuple[int, int] | None:
    distance = np.minimum(values, 1 - values)
    row, column = np.unravel_index(distance.argmax(), distance.shape)
    return (int(row), int(column)) if distance[row, column] > FRACTIONAL else None
