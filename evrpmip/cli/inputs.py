"""Reading an instance together with a plan for it."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import evrpmip
from evrpmip.problem.errors import InputError

if TYPE_CHECKING:
    from evrpmip import Instance, Solution

Judgement = TypeVar("Judgement")


def read_with_plan(
    source: Path,
    reading: Mapping[str, Any],
    plan: Path,
    judge: "Callable[[Instance, Solution], Judgement]",
) -> "tuple[Instance, Solution, Judgement]":
    """The faults of both files are raised together, and those that `judge` finds name the plan."""
    from evrpmip.formats.faults import naming

    faults: list[str] = []
    try:
        instance = evrpmip.read(source, **reading)
    except InputError as error:
        faults += error.faults
    try:
        solution = evrpmip.read_plan(plan)
    except InputError as error:
        faults += error.faults
    if faults:
        raise InputError(*faults)
    with naming(str(plan)):
        return instance, solution, judge(instance, solution)
