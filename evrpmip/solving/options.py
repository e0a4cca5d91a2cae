"""The settings of a solve that only some methods read."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Options:
    solver: str = "highs"
    formulation: str | None = None
    copies: int | None = None
    tighten: bool = True
    warm_start: bool = True
    set_partitioning: bool = False
    parameters: Any = None
    cluster: Any = None
