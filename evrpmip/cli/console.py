"""What the commands say on standard error, and the statuses that they end with."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from evrpmip.problem.result import Progress


class Exit(IntEnum):
    OK = 0
    INCOMPLETE = 1
    BAD_INPUT = 2
    FAULT = 3
    INTERRUPTED = 130


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def announce_compilation() -> None:
    say("Compiling the solver. This happens once, and is outside the time limit.")


@contextmanager
def live_line(time_limit: float) -> Iterator["Callable[[Progress], None] | None"]:
    """Gives an `on_progress` that redraws one line on a terminal, and None in a pipe."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    console = Console(stderr=True)
    with Live(console=console, transient=True, auto_refresh=False, redirect_stdout=False) as live:

        def show(progress: "Progress") -> None:
            line = Text(describe(progress, time_limit), no_wrap=True, overflow="ellipsis")
            live.update(line, refresh=True)

        yield show


def describe(progress: "Progress", time_limit: float) -> str:
    parts = [f"{progress.seconds:.1f} of {time_limit:g} s"]
    if progress.cost is None:
        parts.append("no plan yet")
    else:
        parts += [f"cost {progress.cost:,.2f}", f"{progress.vehicles} vehicles"]
    if progress.unserved:
        parts.append(f"{progress.unserved} unserved")
    if progress.lower_bound is not None:
        parts.append(f"bound {progress.lower_bound:,.2f}")
        if progress.cost:
            parts.append(f"gap {max(0.0, 1 - progress.lower_bound / progress.cost):.2%}")
    if progress.iterations:
        parts.append(f"{progress.iterations:,} iterations")
    return "  ".join(parts)
