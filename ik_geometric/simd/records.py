"""Constants with named fields, which Python builds and kernels read."""

import dataclasses
from typing import Any

from ik_geometric.simd.support import COMPILED

if COMPILED:
    from ik_geometric.simd.packing import pack


class Record:
    """The base of a frozen dataclass that a kernel can take. A `NamedTuple` would do the same, but
    it is copied into every call, and Python takes microseconds to pass one.

    A field is a bool, int or float, an array annotated as in `ik_geometric.arrays`, a record, or a
    tuple of these. Numbers are copied when the record is made, and arrays are shared with it.
    """

    address: int  # of the fields, as kernels read them

    def __post_init__(self) -> None:
        if COMPILED:
            vars(self).update(pack(self))

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        """An address holds in one process only."""
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return type(self), tuple(getattr(self, field.name) for field in fields)
