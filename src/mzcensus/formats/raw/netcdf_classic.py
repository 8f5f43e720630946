"""The classic netCDF container (CDF-1, CDF-2 and CDF-5): a header that says where each variable lies.

It is read here, and not by SciPy, so that the header alone can show a truncated file and no slow import is needed.
"""

import math
import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mzcensus.formats.raw.faults import RawFault, truncated

TYPES = dict(enumerate("bchifdBHIqQ", start=1))  # as `struct` and NumPy spell them
MAX_ITEMS = 1 << 20  # in one list, name or attribute of the header
CORRUPT = "the netCDF header is corrupt"


@dataclass
class Variable:
    """A variable. Each step along its first dimension is `stride` bytes on from the last."""

    attributes: dict[str, Any]
    code: str
    shape: list[int]
    start: int
    is_record: bool
    stride: int = 0

    @property
    def row_bytes(self) -> int:
        """The size of one step along the first dimension."""
        return math.prod(self.shape[1:]) * struct.calcsize(">" + self.code)

    @property
    def end(self) -> int:
        """Where its last value ends in the file."""
        rows = self.shape[0] if self.shape else 1
        return self.start + (rows - 1) * self.stride + self.row_bytes if rows else 0


class Header:
    """The global attributes and the variables. `read(n)` gives the file's next bytes."""

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read = read
        version = self._bytes(4)[3]
        self._width = 8 if version == 5 else 4
        self._offset_width = 4 if version == 1 else 8
        self._records = self._integer()
        if self._records == 256**self._width - 1:
            raise truncated("its writer never closed it")
        self._dimensions = [(self._name(), self._integer())[1] for _ in self._list()]
        self.attributes = self._attributes()
        self.variables = {self._name(): self._variable() for _ in self._list()}
        self._set_strides()

    def require_size(self, size: int) -> None:
        """Refuse a file too short for its variables."""
        needed = max((variable.end for variable in self.variables.values()), default=0)
        if size < needed:
            raise truncated(f"it has {size:,} of {needed:,} bytes")

    def _set_strides(self) -> None:
        """The variables along the unlimited dimension are interleaved, and padded unless there is only one."""
        sizes = [variable.row_bytes for variable in self.variables.values() if variable.is_record]
        record = sizes[0] if len(sizes) == 1 else sum(size + -size % 4 for size in sizes)
        for variable in self.variables.values():
            variable.stride = record if variable.is_record else variable.row_bytes

    def _bytes(self, size: int) -> bytes:
        data = self._read(size + -size % 4)
        if len(data) < size:
            raise truncated("it ends in the netCDF header")
        return data[:size]

    def _integer(self, width: int = 0) -> int:
        return int.from_bytes(self._bytes(width or self._width), "big")

    def _count(self) -> int:
        if (count := self._integer()) > MAX_ITEMS:
            raise RawFault(CORRUPT)
        return count

    def _list(self) -> range:
        self._bytes(4)  # the list's tag
        return range(self._count())

    def _name(self) -> str:
        return self._bytes(self._count()).decode("latin-1")

    def _code(self) -> str:
        if (code := TYPES.get(self._integer(4))) is None:
            raise RawFault(CORRUPT)
        return code

    def _attributes(self) -> dict[str, Any]:
        return {self._name(): self._attribute() for _ in self._list()}

    def _attribute(self) -> Any:
        """Text as bytes; of numbers, the first."""
        code, count = self._code(), self._count()
        data = self._bytes(count * struct.calcsize(">" + code))
        return data if code == "c" or not count else struct.unpack_from(">" + code, data)[0]

    def _variable(self) -> Variable:
        dimensions = [self._integer() for _ in range(self._count())]
        if len(dimensions) > 32 or any(dimension >= len(self._dimensions) for dimension in dimensions):
            raise RawFault(CORRUPT)
        lengths = [self._dimensions[dimension] for dimension in dimensions]
        attributes, code, _size = self._attributes(), self._code(), self._integer()
        shape = [length or self._records for length in lengths]
        return Variable(attributes, code, shape, self._integer(self._offset_width), is_record=lengths[:1] == [0])
