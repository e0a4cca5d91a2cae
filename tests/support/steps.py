"""Calling a kernel's inner steps from a test."""

from functools import cache

from evrpmip.kernels.jit import kernel


@cache
def from_python(step):
    """A step has no machine code of its own, so this compiles its source once more as a kernel."""
    return kernel(getattr(step, "py_func", step))
