"""Writes an instance in the format that the name of its file asks for."""

from evrpmip.formats.stored import instance as stored
from evrpmip.problem.files import PathLike
from evrpmip.problem.instance import Instance


def write(instance: Instance, path: PathLike) -> None:
    """Write an instance as JSON. The write is atomic."""
    stored.write(instance, path)
