"""The values of the released units, from the returns, the frames and the sample."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from stratlib.design.core.frame_columns import free_name
from stratlib.design.frame.carry import CARRIED
from stratlib.errors import InputError, suggestion
from stratlib.fieldwork.returns.fielded import FieldedSample
from stratlib.frames.cells import number_text
from stratlib.frames.reader import Frame, read_as_typed, read_frame
from stratlib.frames.source import Columns, Source

_LIKE_A_CODE = r"[-+]?0\d|\+|\d{16}"
"""The start of a cell that would not survive as a number, such as 01001."""
_OF_THE_DRAW = r"^((psu_|segment_|unit_|stage_\d+_)?probability|weight|stratum|group|psu|parent)$"
"""The columns of a subsample that the table of weights has, or that would mislead there."""


def _numbers_if_plain(texts: "pd.Series[str]") -> pd.Series:
    """Turn a column of text into numbers, if every cell is plainly one."""
    if not texts.str.match(_LIKE_A_CODE).any():
        with suppress(pa.ArrowInvalid):
            return pd.Series(pa.array(texts).cast(pa.float64()).to_numpy(False), texts.index)
    return texts


def as_texts(values: pd.Series) -> "pd.Series[str]":
    """Write a column's values as the names of categories. A whole number has no decimals."""
    if pd.api.types.is_float_dtype(values):
        values = values.map({value: number_text(value) for value in values.dropna().unique()})
    return values.astype("str")


@dataclass(frozen=True)
class UserTable:
    """A user's file, or the DataFrame that stands for it. Its tables are indexed by id."""

    source: Source
    content: pd.DataFrame | None = None
    warnings: list[str] = field(default_factory=list)
    """Those of the readings so far."""

    def _read(self, numbers: Iterable[str] = (), texts: Iterable[str] = ()) -> Frame:
        numbers, texts = tuple(dict.fromkeys(numbers)), tuple(dict.fromkeys(texts))
        columns = Columns(numbers, texts, optional=(*numbers, *texts))
        frame = read_frame(self.source, columns, self.content)
        self.warnings.extend(f"{self.source.path.name}: {text}" for text in frame.warnings)
        return frame

    @cached_property
    def _rows(self) -> "pd.Series[int]":
        """Each id's row in the file."""
        frame = self._read()
        return pd.Series(frame.rows, pd.Index(frame.ids.to_pandas(), dtype="str"))

    @property
    def ids(self) -> "pd.Index[str]":
        return self._rows.index

    @cached_property
    def names(self) -> list[str]:
        """The names of all its columns."""
        if self.content is not None:
            return list(map(str, self.content.columns))
        return list(read_as_typed(self.source, Columns(), (), rows=np.zeros(0, np.int64)).columns)

    def numbers(self, names: Sequence[str]) -> pd.DataFrame:
        table: pd.DataFrame = self._read(numbers=names).numbers.to_pandas()
        return table.set_axis(self.ids) if names else pd.DataFrame(index=self.ids)

    def texts(self, names: Sequence[str]) -> pd.DataFrame:
        table: pd.DataFrame = self._read(texts=names).texts.to_pandas().astype("str")
        return table.set_axis(self.ids) if names else pd.DataFrame(index=self.ids)

    def as_typed(self) -> pd.DataFrame:
        """All its columns but the id. A file's are text, unless they are plainly numbers."""
        if self.content is not None:
            table = self.content.iloc[self._rows.to_numpy() - 1].set_axis(self.ids)
            table = table.rename(columns=str)
        else:
            typed = read_as_typed(self.source, Columns(), ())
            positions = np.searchsorted(typed.rows, self._rows.to_numpy())
            missing = ["", *self.source.missing_values]
            columns = {}
            for name, cells in typed.columns.items():
                texts = pd.Series(pd.array(cells.take(positions), dtype="str"), self.ids)
                columns[name] = _numbers_if_plain(texts.mask(texts.str.strip().isin(missing)))
            table = pd.DataFrame(columns, self.ids)
        ids = self.source.id_columns
        return table.drop(columns=list(ids), errors="ignore") if len(ids) == 1 else table


@dataclass(frozen=True)
class UnitVariables:
    """Looks columns up for the released units. Every table has their rows, in their order.

    A category is taken from the frames if they have it, since the design's domains are the frame's
    and nonrespondents have no answers. A measurement is taken from the returns first.
    """

    fielded: FieldedSample
    units: pd.DataFrame
    answers: UserTable
    frame: UserTable | None
    _from_answers: dict[str, pd.Series] = field(default_factory=dict)
    _from_frame: dict[str, pd.Series] = field(default_factory=dict)

    @cached_property
    def _ids(self) -> "pd.Index[str]":
        ids: pd.Index[str] = pd.Index(self.units["id"])
        return ids

    @cached_property
    def _stored(self) -> pd.DataFrame:
        """What the stored design knows: its frame's values, and carried or listed columns."""
        fielded = self.fielded
        texts = fielded.frame_columns("text")
        if fielded.subsample is None:
            names = fielded.frame_columns("number") | texts
            rows = fielded.frame.reindex(self._ids)
            columns = {name: rows[stored] for name, stored in names.items()}
            others = fielded.results.table(CARRIED) if fielded.results.has(CARRIED) else None
        else:  # a listed unit has the categories that all the rows of its PSU share
            has_psus = fielded.psus is not None
            origins = fielded.sample.set_index("id")["psu" if has_psus else "stage_1_id"]
            columns = {}
            for name, stored in texts.items():
                values = fielded.frame[stored]
                by_origin = values.groupby(fielded.psu_of_row if has_psus else values.index)
                if by_origin.nunique().max() == 1:
                    columns[name] = origins.map(by_origin.first()).reindex(self._ids)
            of_the_draw = fielded.sample.filter(regex=_OF_THE_DRAW).columns
            others = fielded.sample.drop(columns=of_the_draw)
        if others is not None:
            more = others.set_index("id").reindex(self._ids)
            columns |= {name: more[name] for name in more.columns if name not in columns}
        return pd.DataFrame(columns, self._ids)

    def _require_known(self, name: str) -> None:
        """Refuse a name that is neither a stored column nor one of the design's own."""
        if name not in self._stored and name not in ("stratum", "group", "psu"):
            known = [*self.answers.names, *self._stored, *(self.frame.names if self.frame else ())]
            raise InputError(
                f"neither the returns nor the frame have a column '{name}'. "
                f"{suggestion(name, known)} A stored design keeps only the columns that it used."
            )
        if name == "psu" and name not in self.units and name not in self._stored:
            raise InputError("there is no column 'psu', and the design has no PSUs.")

    def _of_design(self, name: str) -> pd.Series:
        self._require_known(name)
        return self._stored[name] if name in self._stored else self.units[name].set_axis(self._ids)

    def _is_in_frame(self, name: str) -> bool:
        return self.frame is not None and name in self.frame.names

    def categories(self, names: Sequence[str]) -> pd.DataFrame:
        """These columns as text."""
        columns = {}
        for name in names:
            if name in self._stored:
                columns[name] = as_texts(self._of_design(name))
            elif self.frame and self._is_in_frame(name):
                columns[name] = self.frame.texts([name])[name].reindex(self._ids)
                self._from_frame[name] = columns[name]
            elif name in self.answers.names:
                columns[name] = self.answers.texts([name])[name].reindex(self._ids)
            else:
                columns[name] = as_texts(self._of_design(name))
        return pd.DataFrame(columns, self._ids)

    def measurements(self, names: Sequence[str]) -> pd.DataFrame:
        """These columns as numbers."""
        answered = [name for name in names if name in self.answers.names]
        columns = dict(self.answers.numbers(answered).reindex(self._ids).items())
        self._from_answers.update({name: columns[name] for name in answered})
        for name in (name for name in names if name not in columns):
            if self.frame and self._is_in_frame(name):
                columns[name] = self.frame.numbers([name])[name].reindex(self._ids)
                self._from_frame[name] = columns[name]
                continue
            try:
                columns[name] = self._of_design(name).astype(np.float64)
            except InputError:
                raise
            except ValueError:
                raise InputError(f"the column '{name}' holds text, and not numbers.") from None
        return pd.DataFrame(columns, self._ids)

    def whole_frame(
        self, texts: Sequence[str], numbers: Sequence[str]
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Columns of text and of numbers for every row of the frame to calibrate to."""
        if self.frame:
            tables = self.frame.texts(texts), self.frame.numbers(numbers)
            for table in tables:
                for name in table.columns:
                    self._from_frame[name] = table[name].reindex(self._ids)
            return tables
        frame = self.fielded.frame
        stored_numbers = self.fielded.frame_columns("number")
        stored_texts = stored_numbers | self.fielded.frame_columns("text")
        for wanted, stored in ((texts, stored_texts), (numbers, stored_numbers)):
            if lacking := [name for name in wanted if name not in stored]:
                raise InputError(
                    f"the stored design did not use '{lacking[0]}' in this way, so it did not keep "
                    "it. Give the `frame` that has it, or state the figures."
                )
        categories = {name: as_texts(frame[stored_texts[name]]) for name in texts}
        amounts = {name: frame[stored_numbers[name]] for name in numbers}
        return pd.DataFrame(categories, frame.index), pd.DataFrame(amounts, frame.index)

    def joined_to(self, weights: pd.DataFrame) -> pd.DataFrame:
        """Append the answers, and then the frames' values, to a table of the released units."""
        answers = dict(self.answers.as_typed().reindex(self._ids).items()) | self._from_answers
        frame_values = dict(self._stored.items()) | self._from_frame
        columns = {str(name): column.array for name, column in weights.items()}
        for prefix, table in (("answer_", answers), ("frame_", frame_values)):
            for name, column in table.items():
                columns[free_name(str(name), columns, prefix)] = column.array
        return pd.DataFrame(columns)
