"""The `exact` method: enumerate the routes if they are few, and otherwise branch and price."""

import warnings

from evrpmip.models.bounds.cheap import cheap_bounds, first_bound
from evrpmip.models.bounds.ledger import Ledger
from evrpmip.models.bounds.prover import Prover
from evrpmip.models.partition import Effort, solve_partition
from evrpmip.problem.errors import SolverWarning
from evrpmip.problem.run import Run
from evrpmip.solving.options import Options

PLAIN_LABELS = 100_000


def exact(run: Run, options: Options) -> None:
    ledger = Ledger(run)
    first_bound(ledger)
    prover = Prover(ledger)
    if not prover.list_all(PLAIN_LABELS):
        for _ in cheap_bounds(ledger):
            pass
    prover.prove()
    if run.infeasible and prover.all_routes is not None:
        serve_most(prover)
    explain(prover)


def serve_most(prover: Prover) -> None:
    """Offer the plan of listed routes that leaves out the fewest required customers."""
    run = prover.ledger.run
    assert prover.all_routes is not None
    routes = prover.ledger.checked(prover.all_routes)
    columns = list(map(run.pool.column, routes.tours(run.instance), routes.cost.tolist()))
    found = solve_partition(run.instance, columns, [], Effort(run.remaining(), run.should_stop))
    run.offer(found.tours, found.cost)


def explain(prover: Prover) -> None:
    """Say what the labelling relaxed, and warn if that is what stands in the way of a proof."""
    run, relaxed = prover.ledger.run, prover.pricer.relaxed_features
    run.details["branches"] = prover.branches
    if not relaxed:
        return
    run.details["relaxed_features"] = relaxed
    if prover.exhausted and not run.infeasible and not run.gap_reached(run.gap):
        warnings.warn(
            f"The method exact cannot model {' or '.join(relaxed)} exactly. Its lower bound holds, "
            "but it has not proved the plan optimal.",
            SolverWarning,
            stacklevel=2,
        )
