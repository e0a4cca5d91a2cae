"""Keep the plans of a campaign that beat every published value, and our own best so far.

python benchmarks/keep_plans.py gvrp-ab runs.runs
"""

import json
from math import inf
from pathlib import Path

import click
from stores import SUITE_AND_STORE, complete_runs

import evrpmip
from evrpmip.bench.references import load_references
from evrpmip.bench.statistics import Value, published_value, value_of

PLANS = Path(__file__).parent / "plans"


def kept_value(path: Path, vehicles_first: bool) -> Value:
    if not path.exists():
        return Value(inf, inf)
    plan = evrpmip.read_plan(path)
    return Value(len(plan.routes) * vehicles_first, plan.cost)


def write_ids(plan: evrpmip.Solution, name: str, path: Path) -> None:
    """A route a line, and no schedule: the checker works that out."""
    head = {"format": "evrpmip-solution", "version": 1, "instance": name, "cost": plan.cost}
    routes = ",\n".join(json.dumps({"stops": route.ids}) for route in plan.routes)
    path.parent.mkdir(exist_ok=True)
    path.write_text(f'{json.dumps(head)[:-1]}, "routes": [\n{routes}\n]}}\n', encoding="utf-8")


@click.command(help=__doc__.splitlines()[0])
@click.argument("suite", type=SUITE_AND_STORE[0], metavar="SUITE")
@click.argument("store", type=SUITE_AND_STORE[1])
def main(suite: str, store: Path) -> None:
    references = load_references(suite)
    for run, result in complete_runs(store):
        path = PLANS / suite / f"{run.instance}.json"
        published = list(filter(None, (published_value(references, s, run) for s in references)))
        rivals = *published, kept_value(path, run.vehicles_first)
        if published and not any(rival.matches_or_beats(value_of(run)) for rival in rivals):
            write_ids(result.solution, run.instance, path)
            click.echo(f"{path.name}: {run.cost:,.2f} with {run.vehicles} vehicles")


if __name__ == "__main__":
    main()
