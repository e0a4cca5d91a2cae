"""Inserting the pending customers, and giving up as soon as the result cannot be accepted."""

from math import inf

from evrpmip.kernels.jit import inlined, step
from evrpmip.kernels.rng import below, uniform
from evrpmip.kernels.search.insertion import NO_ROUTE, find_move, make_move, try_new_route
from evrpmip.kernels.search.state import ABSENT, Plan, Search

GREEDY, REGRET = 0, 1

OPENING_RATE = 0.02  # How often the first customer gets a new route, whatever that costs.
GENEROUS_RATE = 0.2  # How often optional customers are served, whatever that costs.


@inlined
def plan_value(plan: Plan) -> float:
    """What annealing minimises, but for the penalties of absent customers."""
    return plan.totals.cost + plan.controls.vehicle_weight * plan.totals.fleet


@inlined
def hoped_saving(plan: Plan) -> float:
    """What polishing the touched routes might still save."""
    excess = 0.0
    for index in range(plan.controls.touched):
        excess += plan.routes[plan.touched[index]].excess
    return inf if plan.controls.tiny else min(plan.controls.hope * excess, plan.controls.most_hoped)


@step
def recreate(search: Search, rule: int, limit: float) -> float:
    """The penalties of those left out, or `inf` once these and the plan's value pass `limit`."""
    plan, controls, pending = search.plan, search.plan.controls, search.lists.pending
    _order(search)
    penalties, generous = 0.0, uniform(search.rng) < GENEROUS_RATE
    opening = uniform(search.rng) < (0.2 if controls.tiny else OPENING_RATE)
    for index in range(controls.pending):
        if rule == REGRET:
            _bring_forward_most_regretted(search, index)
        node = pending[index]
        customer = plan.customers[node]
        if customer.route != ABSENT:
            continue
        room = limit - penalties - plan_value(plan)
        room += hoped_saving(plan) if limit < inf else 0.0
        bound = room if generous and not customer.required else min(room, customer.penalty)
        controls.move_cost, controls.move_route = bound, NO_ROUTE
        if opening and index == 0:
            try_new_route(search, node, below(search.rng, len(plan.spare)))
        if controls.move_route != NO_ROUTE or find_move(search, node, bound, NO_ROUTE):
            if not make_move(search, node):
                return inf
        elif customer.penalty >= room:
            return inf
        else:
            penalties += customer.penalty
    return penalties


@inlined
def _order(search: Search) -> None:
    """Sort by a rule drawn at random: none, heavy, far, near, narrow, early or late first."""
    network, customers, pending = search.network, search.plan.customers, search.lists.pending
    rule, depot = below(search.rng, 16), network.vehicles[0].depot
    absent_first = below(search.rng, 2) == 0
    for index in range(search.plan.controls.pending):
        node = pending[index]
        order, key = network.nodes[node], 0.0
        if 5 <= rule < 8:
            key = -order.delivery - order.pickup
        elif 8 <= rule < 12:
            key = network.distance[depot, node] * (1 if rule == 11 else -1)
        elif 12 <= rule < 14:
            key = order.latest - order.earliest if order.latest < 1e200 else 0.0
        elif rule >= 14:
            key = (
                order.earliest if rule == 14 else -min(order.latest, 1e200) * (order.latest < 1e200)
            )
        key += uniform(search.rng) * (1e-9 * abs(key) + 1e-200)
        if absent_first and customers[node].was_absent and customers[node].required:
            key = -1e250 * (1 + uniform(search.rng))
        customers[node].key = key
        while index and customers[pending[index - 1]].key > key:
            pending[index] = pending[index - 1]
            index -= 1
        pending[index] = node


@inlined
def _bring_forward_most_regretted(search: Search, first: int) -> None:
    """Of the next few customers, the one that loses most if it misses its best route."""
    controls, pending = search.plan.controls, search.lists.pending
    chosen, greatest = first, -inf
    for index in range(first, min(first + 5, controls.pending)):
        node = pending[index]
        customer = search.plan.customers[node]
        if customer.route == ABSENT and find_move(search, node, customer.penalty, NO_ROUTE):
            best = controls.move_cost
            find_move(search, node, customer.penalty, controls.move_route)
            if controls.move_cost - best > greatest:
                chosen, greatest = index, controls.move_cost - best
    pending[first], pending[chosen] = pending[chosen], pending[first]
