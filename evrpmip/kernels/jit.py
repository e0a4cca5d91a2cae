"""How kernels are compiled and cached.

Numba's own cache notices changes only in a function's own file, and lives beside the source. Ours
is keyed by every kernel module that the function's module imports, and lives in the user's cache
folder, or in `EVRPMIP_CACHE`. A cache that is damaged or cannot be written only costs time.
"""

import hashlib
import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import caching

from evrpmip.kernels.compiler import StepCompiler, as_passed

Function = TypeVar("Function", bound=Callable[..., Any])

unsigned: Any = np.uint64  # As an index, it spares the test for counting from an array's end.
signed: Any = np.int64  # One width for every index, or Numba compiles a function once for each.

_STEP = {"no_cpython_wrapper": True, "pipeline_class": StepCompiler}
_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from evrpmip\.(kernels[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls and that creates no array. Cached on disk."""
    return _cached(_compiled(function))


def step(function: Function) -> Function:
    """Compile a function that creates no array and is for kernels only: Python must not call it.

    It has no machine code of its own, and is compiled and cached as part of its callers.
    """
    return cast(Function, _compiled(function, **_STEP))


def inlined(function: Function) -> Function:
    """A small `step` that is always merged into its callers."""
    return cast(Function, _compiled(function, forceinline=True, **_STEP))


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    options.setdefault("forceinline", False)  # Left unset, it would be inherited from the caller.
    options.update(nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)
    dispatcher = numba.njit(**options)(function)
    if resolve := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda args, kws: resolve(tuple(map(as_passed, args)), kws)
    return dispatcher


def _cached(dispatcher: Any) -> Any:
    if hasattr(dispatcher, "py_func"):  # NUMBA_DISABLE_JIT leaves a plain function.
        dispatcher._cache = _Cache(dispatcher.py_func)
    return dispatcher


@cache
def _fingerprint(path: Path) -> str:
    """A digest of a module's text and of the kernel modules that it imports, at any depth."""
    text = path.read_text(encoding="utf-8")
    digest = hashlib.sha256(f"{numba.__version__} {sys.version_info[:2]} {text}".encode())
    for module, names in _IMPORT.findall(text):
        source = _PACKAGE.joinpath(*module.split("."))
        for candidate in (source, *(source / name for name in re.findall(r"\w+", names))):
            if (imported := candidate.with_suffix(".py")).is_file():
                digest.update(_fingerprint(imported).encode())
    return digest.hexdigest()[:20]


class _Locator(caching._CacheLocator):
    def __init__(self, py_file: str) -> None:
        self._py_file = py_file

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_Locator":
        return cls(py_file)

    def get_cache_path(self) -> str:
        root = os.environ.get("EVRPMIP_CACHE") or platformdirs.user_cache_dir("evrpmip")
        return os.path.join(root, self.get_source_stamp())

    def get_source_stamp(self) -> str:
        return _fingerprint(Path(self._py_file))

    def get_disambiguator(self) -> str:
        return "kernel"


class _CacheImpl(caching.CompileResultCacheImpl):
    _locator_classes: Any = [_Locator]  # noqa: RUF012


class _Cache(caching.FunctionCache):
    _impl_class = _CacheImpl

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)
