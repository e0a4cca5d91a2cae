"""Plot how the runs of campaigns approach the published values.

python benchmarks/gap_over_time.py --runs gvrp-ab ab.runs --runs jd jd.runs -o gaps.png
"""

from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from stores import SUITE_AND_STORE, complete_runs

from evrpmip import Result
from evrpmip.bench.references import load_references
from evrpmip.bench.statistics import Value, mean, published_value

FIRST_SECOND = 0.5


def best_at(result: Result, seconds: float, vehicles_first: bool) -> Value | None:
    steps = [s for s in result.history if s.seconds <= seconds and s.cost and not s.unserved]
    return Value(steps[-1].vehicles * vehicles_first, steps[-1].cost) if steps else None


def curve(suite: str, store: Path) -> Iterator[tuple[float, float | None, float]]:
    """Seconds, mean gap and per cent matched, from when every run has a complete plan."""
    references, runs = load_references(suite), list(complete_runs(store))
    targets = [published_value(references, next(iter(references), ""), run) for run, _ in runs]
    if not runs or None in targets:
        raise click.UsageError(f"{store} must hold runs of {suite}, with published values.")
    for seconds in np.geomspace(FIRST_SECOND, max(run.seconds for run, _ in runs), 80):
        values = [best_at(result, seconds, run.vehicles_first) for run, result in runs]
        if None not in values:
            pairs = list(zip(values, targets, strict=True))
            matched = mean(100 * value.matches_or_beats(target) for value, target in pairs)
            yield seconds, mean(value.gap_to(target) for value, target in pairs), matched


@click.command(help=__doc__.splitlines()[0])
@click.option("--runs", type=SUITE_AND_STORE, multiple=True, required=True, metavar="SUITE STORE")
@click.option("-o", "--output", type=Path, required=True, help="The picture.")
def main(runs: list[tuple[str, Path]], output: Path) -> None:
    figure = Figure((10, 4.6), layout="constrained")
    left, right = figure.subplots(1, 2, sharex=True)
    for suite, store in runs:
        seconds, gaps, matched = np.array(list(curve(suite, store)), dtype=float).T
        left.plot(seconds, gaps, label=suite)
        right.plot(seconds, matched)
    left.set_yscale("symlog", linthresh=1)
    left.set(ylabel="Mean gap to the published best, %", yticks=[-3, -1, -0.5, 0, 0.5, 1, 3, 10])
    left.axhline(0, color="black", linewidth=0.8)
    right.set(ylabel="Instances matched or beaten, %", ylim=(-2, 102))
    for axes in (left, right):
        axes.set(xscale="log", xlabel="Seconds", xticks=[1, 3, 10, 30, 60])
        axes.grid(color="0.92")
        axes.spines[["top", "right"]].set_visible(False)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(output, dpi=110)


if __name__ == "__main__":
    main()
