"""Which formulation a user asks for."""

from evrpmip.problem.errors import InputError

FORMULATIONS = ("arcs", "copies")


def settle_formulation(formulation: str | None, copies: int | None) -> str:
    """The name of the formulation that a user's two settings ask for."""
    if copies is not None and (
        type(copies) is bool or not hasattr(copies, "__index__") or copies < 0
    ):
        raise InputError(f"copies is {copies!r}. Give a whole number of zero or more.")
    if formulation is None:
        return "arcs" if copies is None else "copies"
    if formulation not in FORMULATIONS:
        raise InputError(f"The formulation {formulation!r} is unknown. Choose arcs or copies.")
    if formulation == "arcs" and copies is not None:
        raise InputError(f"The formulation arcs has no copies. Leave out copies={copies}.")
    return formulation
