"""Which code is running: campaigns record it, and a cluster's workers must share it."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path

from evrpmip import __version__

_SOLVING_CODE = ("problem", "kernels", "models", "heuristics", "solving")


@cache
def package_version() -> str:
    """The release, and a digest of the code that solves: it changes between releases too."""
    digest = hashlib.sha256()
    package = Path(__file__).parent.parent
    sources = (path for part in _SOLVING_CODE for path in (package / part).rglob("*.py"))
    for path in sorted(sources, key=Path.as_posix):
        digest.update(path.read_text(encoding="utf-8").encode())
    return f"{__version__}+{digest.hexdigest()[:10]}"


@cache
def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "numba", "highspy", "pyomo", "ortools")}
    return {"evrpmip": package_version(), "python": platform.python_version(), **libraries}
