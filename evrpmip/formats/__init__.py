"""Reading and writing files: one module a format."""

from evrpmip.formats.reading import detect, input_files, read
from evrpmip.formats.stored.plan import (
    plan_document,
    read_plan,
    read_result,
    write_bound,
    write_plan,
)
from evrpmip.formats.stored.pool import read_pool, write_pool
from evrpmip.formats.tables.frames import from_frames
from evrpmip.formats.writing import write

__all__ = [
    "detect",
    "from_frames",
    "input_files",
    "plan_document",
    "read",
    "read_plan",
    "read_pool",
    "read_result",
    "write",
    "write_bound",
    "write_plan",
    "write_pool",
]
