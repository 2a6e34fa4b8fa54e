"""The user's files, as inputs of jobs."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from stratlib.config.base import Section
from stratlib.config.columns import Use
from stratlib.config.dataset import FrameSettings
from stratlib.errors import InputError, located, suggestion
from stratlib.frames.source import Source
from stratlib.frames.store.parts import input_digest

if TYPE_CHECKING:
    import pandas as pd

    from stratlib.frames.formats.parsing import Parsing


@dataclass(frozen=True, eq=False)
class UserFile:
    path: Path
    digest: str
    """The SHA-256 that the file had when the run was planned."""
    content: "pd.DataFrame | None" = None
    """The DataFrame that stands for the file in `design_survey`."""
    parsing: "Parsing | None" = None
    """What a reading of other columns has already parsed of it."""

    def require_unchanged(self) -> None:
        if self.content is None and input_digest(self.path) != self.digest:
            raise InputError(f"{self.path.name} changed during the run. Run again.")


class ReadSettings(Section):
    """The settings of a stage that reads a user's file: how to read it, and which columns."""

    reading: FrameSettings
    columns: tuple[Use, ...]

    def source(self, file: UserFile) -> Source:
        return replace(self.reading.source(Path()), path=file.path)


@dataclass(frozen=True)
class UserFiles:
    """The files that a config names. Each is hashed once, when a job first needs it."""

    folder: Path
    """Where the config's paths start."""
    known: dict[str, UserFile] = field(default_factory=dict)
    """By the path as it was typed."""

    def get(self, key: str, typed_path: str) -> UserFile:
        """The file at a path, which the config has under `key`."""
        if typed_path not in self.known:
            path = self.path_of(typed_path)
            self.known[typed_path] = UserFile(path, _digest(f"{key}.path", path))
        return self.known[typed_path]

    def path_of(self, typed_path: str) -> Path:
        return FrameSettings(path=typed_path).source(self.folder).path


def _digest(key: str, path: Path) -> str:
    if not path.exists():
        beside = [other.name for other in sorted(path.parent.glob("*")) if other.is_file()]
        advice = suggestion(path.name, beside) if beside else "Paths start at the config."
        raise InputError(f"{key}: there is no file {path}. {advice}")
    try:
        with located(key):
            return input_digest(path)
    except OSError as error:
        raise InputError(f"{key}: {path} cannot be read: {error.strerror}.") from None
