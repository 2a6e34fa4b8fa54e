"""Read one design's results, from a results folder or from the jobs that made them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from stratlib.config.allocation import BudgetSettings
from stratlib.config.model import DesignSettings
from stratlib.design.core.kinds import KINDS, Kind
from stratlib.design.core.summary import DesignSummary
from stratlib.errors import InputError, suggestion
from stratlib.frames.source import ID_JOINT
from stratlib.frames.store.files import read_json, read_table
from stratlib.results.layout import DATASETS, DESIGNS, MANIFEST
from stratlib.results.stored import Stored, published_files
from stratlib.results.trail import AuditTrail

if TYPE_CHECKING:
    import pandas as pd


def read_manifest(results: Path) -> dict[str, Any]:
    if not (results / MANIFEST).is_file():
        raise InputError(
            f"{results} holds no finished run: it has no {MANIFEST}. Give a results folder, "
            "such as results, or an earlier run, such as results/history/0001."
        )
    return read_json(results / MANIFEST)


@dataclass(frozen=True)
class DesignResults:
    files: dict[str, Path]
    """By the name that each has in the design's folder."""
    folder: Path | None = None
    """The results folder, once they are published."""

    @classmethod
    def of_jobs(cls, parts: Iterable[Stored]) -> Self:
        return cls({name: part.path(name) for part, name in published_files(parts)})

    @classmethod
    def in_folder(cls, results: Path, design: str) -> Self:
        manifest = read_manifest(results)
        if design not in (designs := manifest["settings"]["designs"]):
            raise InputError(f"{results} has no design '{design}'. {suggestion(design, designs)}")
        folder = Path(DESIGNS, design)
        paths = (Path(path) for path in manifest["files"])
        return cls({path.name: results / path for path in paths if path.parent == folder}, results)

    @cached_property
    def summary(self) -> dict[str, Any]:
        return read_json(self.files["summary.json"])

    @cached_property
    def figures(self) -> DesignSummary:
        return DesignSummary.model_validate(self.summary)

    @cached_property
    def trail(self) -> AuditTrail:
        return AuditTrail.model_validate(read_json(self.files["audit.json"]))

    @cached_property
    def design(self) -> DesignSettings:
        return DesignSettings.model_validate(self.trail.settings["design"])

    @property
    def seed(self) -> int:
        return self.trail.seed

    @property
    def id_column(self) -> str | None:
        """The frame's column of ids, or the joined names of several. None for numbered rows."""
        columns: str | list[str] | None = self.trail.settings["dataset"]["id"]
        return ID_JOINT.join(columns) if isinstance(columns, list) else columns

    @property
    def kind(self) -> Kind:
        return KINDS[self.figures.kind]

    @property
    def budget(self) -> BudgetSettings:
        """The budget of a kind that allocates."""
        assert self.design.budget is not None
        return self.design.budget

    def frame(self) -> "pd.DataFrame":
        """The dataset's rows, with the columns that any design uses."""
        assert self.folder is not None
        return read_table(self.folder / DATASETS / f"{self.design.dataset}.parquet")

    def pairs(self, name: str, key: str, value: str) -> dict[str, str]:
        """Two columns of ids from a table that the design may lack, where they differ."""
        rows = self.table(name, [key, value]).to_dict("records") if self.has(name) else ()
        return {row[key]: row[value] for row in rows if row[key] != row[value]}

    def table_names(self) -> list[str]:
        return [name.removesuffix(".parquet") for name in self.files if name.endswith(".parquet")]

    def has(self, name: str) -> bool:
        return f"{name}.parquet" in self.files

    def table(self, name: str, columns: Sequence[str] | None = None) -> "pd.DataFrame":
        return read_table(self.files[f"{name}.parquet"], columns)
