"""Recognises an instance's format from its content, and reads it."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from evrpmip.formats import benchmarks, variants
from evrpmip.formats.benchmarks.document import Document
from evrpmip.formats.faults import quoted
from evrpmip.formats.stored import instance as stored
from evrpmip.formats.text import read_text
from evrpmip.problem.errors import InputError, UnsupportedError
from evrpmip.problem.files import PathLike
from evrpmip.problem.instance import MAX_LOCATIONS, Instance


class _Source(NamedTuple):
    format: str
    read: Callable[[], Instance]


def read(
    path: PathLike,
    *,
    recharge: str | None = None,
    objective: str | None = None,
    backhaul_every: int | None = None,
    first: int | None = None,
    load_consumption: float | None = None,
    matrix: PathLike | None = None,
    vehicles: PathLike | None = None,
    max_locations: int = MAX_LOCATIONS,
) -> Instance:
    """Read an instance in any format of docs/formats.md."""
    if matrix is not None or vehicles is not None:
        raise UnsupportedError("A matrix or vehicle file cannot be read yet. Leave it out.")
    return variants.apply(
        _open(Path(path), max_locations).read(),
        recharge=recharge,
        objective=objective,
        backhaul_every=backhaul_every,
        first=first,
        load_consumption=load_consumption,
    )


def detect(path: PathLike) -> str:
    """The name of an instance's format, as docs/formats.md lists them."""
    return _open(Path(path), MAX_LOCATIONS).format


def _open(path: Path, max_locations: int) -> _Source:
    text = read_text(path)
    if text.lstrip()[0] in "{[":
        return _Source("json", lambda: stored.read(path, text, max_locations))
    if form := benchmarks.recognise(text):
        return _Source(form.name, lambda: form.read(Document(path, text, max_locations)))
    start = quoted(text.lstrip().partition("\n")[0])
    raise InputError(f"{path}, line 1: {start} starts no known format. See docs/formats.md.")
