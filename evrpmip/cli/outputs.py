"""Refusing an output before any work is done for it."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from evrpmip.problem.errors import InputError
from evrpmip.problem.files import check_writable
from evrpmip.report import SUFFIXES

REPORT_SUFFIXES = SUFFIXES


def input_files(source: Path, reading: Mapping[str, Any]) -> list[Path]:
    """All that reading `source` with these options may open."""
    from evrpmip.formats.reading import input_files

    named = (value for value in reading.values() if isinstance(value, Path))
    return [*input_files(source), *named]


def check_outputs(inputs: Collection[Path], *outputs: Path | None) -> None:
    targets = [path for path in outputs if path is not None]
    for number, path in enumerate(targets):
        check_writable(path, inputs)
        if path.resolve() in (other.resolve() for other in targets[:number]):
            raise InputError(f"{path}: two outputs have this name. Give each its own.")


def check_suffix(path: Path | None, suffixes: Collection[str]) -> None:
    if path is not None and path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the ending sets the format. Use one of {', '.join(suffixes)}.")


def is_replaceable(path: Path) -> bool:
    """False for a pipe or a device, which can be written only once."""
    return path.is_file() or not path.exists()
