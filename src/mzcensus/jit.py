"""The one way that a function becomes a compiled kernel.

Numba's cache notices edits only in the kernel's own file, so a kernel stays in one file with its callees.
"""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])
_ALWAYS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}  # dividing by zero gives inf or NaN
_INNER: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True}
UNKEPT: list[str] = []  # the kernels whose machine code has no place on disk


def start_without_blas() -> None:
    """Start Numba without the fifth of a second in which it imports SciPy to look for BLAS, which no kernel uses.

    Other Numba code in the process would get slower convolutions, so only the command line calls this.
    """
    blas = "scipy.linalg.cython_blas"
    if blas not in sys.modules:
        sys.modules[blas] = None  # type: ignore[assignment]
        try:
            import numba.np.arraymath  # noqa: F401
        finally:
            del sys.modules[blas]


def kernel(function: F) -> F:
    """Compile on first use, keep the machine code on disk, and release the GIL so that threads run in parallel."""
    try:
        return cast(F, njit(cache=True, nogil=True, **_ALWAYS)(function))
    except RuntimeError:  # neither the install folder nor the user's cache folder can be written
        UNKEPT.append(function.__name__)
        return cast(F, njit(nogil=True, **_ALWAYS)(function))


def inner(function: F) -> F:
    """A kernel's helper that makes no array and that Python never calls.

    It skips the reference counting, which costs an atomic operation for each array passed, and compiles sooner.
    """
    return cast(F, njit(**_ALWAYS, **_INNER)(function))
