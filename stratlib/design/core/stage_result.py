"""What a stage hands back, and what it is handed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING, Any, Generic, Protocol

from pydantic import BaseModel, ConfigDict
from typing_extensions import TypeVar

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa
    from numpy.typing import DTypeLike, NDArray


class Details(BaseModel):
    """What later stages need to know of a result, beside its tables. It holds no settings."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


NO_DETAILS: Any = Details.model_construct()
StageDetails = TypeVar("StageDetails", bound=Details, default=Details)
ReadDetails = TypeVar("ReadDetails", bound=Details, default=Details, covariant=True)
Label = TypeVar("Label")
Result = TypeVar("Result")


class Tables(Protocol):
    def table(self, name: str, columns: Sequence[str] | None = None) -> "pd.DataFrame": ...


class Upstream(Tables, Protocol[ReadDetails]):
    """The result of an earlier stage, in memory or stored. stage_details.py names each type."""

    @property
    def details(self) -> ReadDetails: ...

    @property
    def warnings(self) -> Sequence[str]: ...

    def arrow(self, name: str, columns: Sequence[str] | None = None) -> "pa.Table":
        """Give a table in Arrow form, which saves converting a long one to pandas."""

    def column(self, table: str, name: str, dtype: "DTypeLike") -> "NDArray[Any]":
        """Copy one column of numbers or flags into a new array."""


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


class Reported(Protocol):
    """What a stage's result adds to the design's summary."""

    @property
    def figures(self) -> Mapping[str, Any]: ...

    @property
    def warnings(self) -> Sequence[str]: ...


@dataclass
class StageResult(Generic[StageDetails]):
    """All that a stage gives: `tables` and `details` for later stages, the rest for people."""

    tables: "dict[str, pd.DataFrame | pa.Table]" = field(default_factory=dict)
    figures: dict[str, Any] = field(default_factory=dict)
    """Its part of summary.json, by the names of the fields of `DesignSummary`."""
    decisions: list[Decision] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    """Files that are no tables, by name."""
    details: StageDetails = field(default_factory=lambda: NO_DETAILS)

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
    methods: Sequence[Label], shards: Sequence[Result]
) -> list[tuple[Label, list[Result]]]:
    """Pair each method with the list of its shards.

    `methods` has the method of each shard. The shards of one method must be adjacent.
    """
    runs = groupby(zip(methods, shards, strict=True), lambda pair: pair[0])
    return [(method, [shard for _, shard in pairs]) for method, pairs in runs]


def excess(value: float, chosen: float) -> float | None:
    """Return value / chosen − 1, or None if `chosen` is not positive or `value` is negative.

    Equal values always give 0.
    """
    if value == chosen:
        return 0.0
    return value / chosen - 1 if chosen > 0 and value >= 0 else None
