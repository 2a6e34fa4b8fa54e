"""What a stage hands back, and what it is handed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa
    from numpy.typing import DTypeLike, NDArray

Label = TypeVar("Label")
INTERNAL = ("frame", "order", "population", "allocation", "psu_takes", "merged_rows")
"""The tables that only later stages read. They are not among a design's results."""


class Tables(Protocol):
    def table(self, name: str, columns: Sequence[str] | None = None) -> "pd.DataFrame": ...


class Upstream(Tables, Protocol):
    """The results of an earlier stage, in memory or stored."""

    @property
    def figures(self) -> Mapping[str, Any]: ...

    @property
    def warnings(self) -> Sequence[str]: ...

    def arrow(self, name: str, columns: Sequence[str] | None = None) -> "pa.Table":
        """A table that is too long to convert."""

    def column(self, table: str, name: str, dtype: "DTypeLike") -> "NDArray[Any]":
        """A new array with a column of numbers or flags."""


@dataclass(frozen=True)
class Alternative:
    """A choice that was not taken."""

    name: str
    excess: float | None
    """How much worse it is, as a share of the chosen value; negative where it is better."""
    remark: str = ""


@dataclass(frozen=True)
class Decision:
    """One entry of the audit trail."""

    subject: str
    choice: str
    reason: str
    alternatives: tuple[Alternative, ...] = ()


@dataclass
class StageResult:
    """A stage's results."""

    tables: "dict[str, pd.DataFrame | pa.Table]" = field(default_factory=dict)
    figures: dict[str, Any] = field(default_factory=dict)
    decisions: list[Decision] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    exports: tuple[str, ...] = ()
    """The tables that are also written as CSV."""
    files: dict[str, bytes] = field(default_factory=dict)
    """Other files, by name."""

    def table(self, name: str, columns: Sequence[str] | None = None) -> "pd.DataFrame":
        import pandas as pd

        table = self.tables[name]
        frame = table if isinstance(table, pd.DataFrame) else table.to_pandas(split_blocks=True)
        return frame if columns is None else frame.filter(items=list(columns))

    def arrow(self, name: str, columns: Sequence[str] | None = None) -> "pa.Table":
        import pyarrow as pa

        table = self.tables[name]
        if not isinstance(table, pa.Table):
            table = pa.Table.from_pandas(table, preserve_index=False, nthreads=1)
        return table if columns is None else table.select(columns)

    def column(self, table: str, name: str, dtype: "DTypeLike") -> "NDArray[Any]":
        import numpy as np

        return np.array(self.tables[table][name], dtype)


def by_method(
    methods: Sequence[Label], jobs: Sequence[Upstream]
) -> list[tuple[Label, list[Upstream]]]:
    """Each method with its jobs, which follow one another."""
    pairs = groupby(zip(methods, jobs, strict=True), lambda pair: pair[0])
    return [(method, [job for _, job in own]) for method, own in pairs]


def excess(value: float, chosen: float) -> float | None:
    """By what share `value` is above `chosen`; None where that has no meaning."""
    if value == chosen:
        return 0.0
    return value / chosen - 1 if chosen > 0 and value >= 0 else None
