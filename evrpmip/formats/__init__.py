"""Reading and writing files: one module a format."""

from evrpmip.formats.reading import detect, read
from evrpmip.formats.stored.plan import read_plan, read_result, write_bound, write_plan
from evrpmip.formats.writing import write

__all__ = ["detect", "read", "read_plan", "read_result", "write", "write_bound", "write_plan"]
