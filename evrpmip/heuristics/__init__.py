"""The tuned search and the papers' algorithms.

Each paper's parameters are imported on first use, from a module that needs no compiler.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "DemaParameters": "dema",
    "HmaParameters": "hma",
    "GsParameters": "gsga",
    "GsgaParameters": "gsga",
    "GssaParameters": "gsga",
    "MaParameters": "ma",
    "ZhaoLuParameters": "zhao_lu",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}.parameters"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
