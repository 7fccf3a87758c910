"""How functions are compiled: serial, without the GIL, in strict IEEE arithmetic, on first call.

There is no fast-math here. Reordered sums and optional fused products would let a result depend on where
a point lies in memory, so loops that need a fused product ask for one (`elementary.multiply_add`).
"""

import contextlib
import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import register_jitable
from numpy.typing import ArrayLike, DTypeLike, NDArray

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


@functools.cache
def _folder_digest(folder: Path) -> bytes:
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in sorted(folder.rglob("*.py")))).digest()


class _FolderCache(FunctionCache):
    """numba's cache, which watches one file, made to watch the kernel's folder and all of models/."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        folders = Path(inspect.getfile(function)).parent, Path(__file__).parents[1]
        self._cache_file._source_stamp = (self._cache_file._source_stamp, *map(_folder_digest, folders))

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


def kernel(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """Compile a function that Python calls, and keep the machine code on disk where a folder is writable.

    An edit to any file in the kernel's own folder or in `brinkline.models` discards that code, so keep the
    functions and constants that a kernel uses in those two places.
    """
    dispatcher: Any = numba.njit(**_OPTIONS, **options)(function)
    # numba raises RuntimeError when it finds no writable folder.
    with contextlib.suppress(RuntimeError, OSError):
        dispatcher._cache = _FolderCache(function)
    return dispatcher


def borrowing_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A `kernel` that makes no array, and so need not count references to those that it hands on.

    Where each row goes through many small functions, the counting takes longer than the work.
    """
    return kernel(function, _nrt=False)


def subroutine(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let kernels call a function. It gets no compiled entry for Python, which saves compile time."""
    return register_jitable(**_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A `subroutine` that is copied into its callers, so that a loop around it can be vectorised."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def kernel_input(values: ArrayLike, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """A contiguous, aligned, read-only view or copy: numba compiles anew for each other kind of array."""
    view = np.require(np.asarray(values), dtype, ["C", "A"]).view()
    view.flags.writeable = False
    return view
