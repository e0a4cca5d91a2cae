"""Overrides of the search's settings from the environment, for tuning."""

import os


def K(name: str, default: float) -> float:
    return float(os.environ.get(f"K_{name}", default))
