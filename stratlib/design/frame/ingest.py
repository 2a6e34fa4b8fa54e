"""The columns that a design asks of a frame, and the frame as the design keeps it."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from stratlib.config.columns import Use
from stratlib.design.core.frame_columns import stored_name
from stratlib.design.core.stage_details import (
    FrameDetails,
)
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.errors import InputError, listed
from stratlib.frames.arrow import from_numpy
from stratlib.frames.reader import Frame
from stratlib.frames.source import Columns, Source
from stratlib.frames.values.classes import class_limits, classes_in_use


def requested(uses: Sequence[Use]) -> Columns:
    """Turn a design's uses of columns into the columns to read, each with its checks."""

    def used_as(*kinds: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(use.column for use in uses if use.kind in kinds))

    required = {use.column for use in uses if not use.optional}
    amounts = ("number", "positive", "non_negative", "fraction")
    only_numbers = used_as(*amounts)
    return Columns(
        numbers=used_as(*amounts, "balance"),
        may_be_categories=tuple(name for name in used_as("balance") if name not in only_numbers),
        keys=tuple(name for name in used_as("key") if name not in only_numbers),
        texts=used_as("text"),
        positive=used_as("positive"),
        non_negative=used_as("non_negative"),
        fractions=used_as("fraction"),
        optional=tuple(sorted({use.column for use in uses} - required)),
        may_be_missing_with={
            use.column: use.may_be_missing_with
            for use in uses
            if use.may_be_missing_with and use.column not in required
        },
    )


def _coverage_warnings(uses: Sequence[Use], frame: Frame) -> Iterator[str]:
    """Warn of rows dropped for a missing value: they are units that the sample cannot cover."""
    counts = {
        reason["values"]: reason["counts"]
        for reason in frame.dropped["reason"].value_counts().to_pylist()
    }
    lost = {use.column: counts.get(f"{use.column} is missing") for use in uses}
    if total := sum(filter(None, lost.values())):
        causes = listed(f"{name} in {count:,}" for name, count in lost.items() if count)
        yield (
            f"{total:,} of {total + len(frame.ids):,} rows are left out for a missing value "
            f"({causes}). The sample, its totals and its CVs do not cover them."
        )


def kept_frame(source: Source, uses: Sequence[Use], frame: Frame) -> StageResult[FrameDetails]:
    """Store a frame that was read, with the decisions and warnings of reading it.

    The table `frame` has the kept rows in the file's order, and `dropped` has the reason for each
    other row. `order` has the positions that sort `frame` by id, and is empty if it is sorted
    already.
    """
    stored = {"id": frame.ids, "row": from_numpy(frame.rows)}
    for kind, table in (("number", frame.numbers), ("text", frame.texts)):
        for name in table.column_names:
            if (target := stored_name(name, kind, stored)) in stored:
                raise InputError(f"{source.path.name}: rename the column '{target}'.")
            stored[target] = table[name]

    decisions = [Decision("reading the file", "a guess", guess) for guess in frame.guesses]
    for name, classes in classes_in_use(source, requested(uses)).items():
        choice = f"{len(classes.boundaries) + 1} classes"
        decisions.append(Decision(f"the column {name}", choice, f"{class_limits(classes)}."))
    if dropped := frame.dropped.num_rows:
        choice = f"{dropped:,} left out, {len(frame.ids):,} kept"
        decisions.append(Decision("rows", choice, "dropped.parquet has the reason for each."))
    order = np.zeros(0, np.int64) if frame.order is None else frame.order
    return StageResult(
        tables={
            "frame": pa.table(stored),
            "dropped": frame.dropped,
            "order": pa.table({"position": from_numpy(order)}),
        },
        figures={"population": len(frame.ids)},
        details=FrameDetails(rows=len(frame.ids), categories=frame.categories),
        decisions=decisions,
        warnings=[*frame.warnings, *_coverage_warnings(uses, frame)],
    )
