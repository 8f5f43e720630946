"""The one way that a function becomes a compiled kernel.

Numba's cache notices edits only in the kernel's own file, so a kernel stays in one file with its callees.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use, keep the machine code on disk, and release the GIL so that threads run in parallel."""
    return cast(F, njit(cache=True, nogil=True, error_model="numpy")(function))
