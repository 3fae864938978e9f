"""The types of arguments and results."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, Protocol, SupportsFloat, SupportsIndex, TypeAlias, runtime_checkable

Row: TypeAlias = dict[str, Any]
"""The cells of a result row, by column. An empty cell is None."""


@runtime_checkable
class DataFrame(Protocol):
    """A table of pandas."""

    @property
    def columns(self) -> Any: ...

    def to_dict(self, *args: Any, **kwargs: Any) -> Any: ...


Whole: TypeAlias = SupportsIndex | float
Sweep: TypeAlias = str | SupportsFloat | Iterable[SupportsFloat]
Degrees: TypeAlias = str | Iterable[float] | Mapping[int, float]
File: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = File | Iterable[Mapping[str, Any]] | DataFrame
Setting: TypeAlias = File | SupportsFloat | Iterable[str | SupportsFloat]
