"""The parts of a page, and their rendering as one self-contained HTML file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from stratlib.frames.store.files import FORMAT_VERSION
from stratlib.report.tables import Table


@dataclass(frozen=True)
class Plot:
    title: str
    svg: str
    caption: str = ""
    wide: bool = False


@dataclass(frozen=True)
class Plots:
    """Plots that stand side by side where there is room."""

    plots: Sequence[Plot]
    note: str = ""


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Caution:
    """A paragraph that is shown as a warning."""

    text: str


Block = str | Heading | Caution | Table | Plots
"""A string is a paragraph. Like all text here it is escaped, and never read as markup."""


@dataclass(frozen=True)
class PageSection:
    title: str
    blocks: Sequence[Block]

    @property
    def anchor(self) -> str:
        return self.title.lower().replace(" ", "-")


def render(template: str, **context: Any) -> bytes:
    """Fill the named template with `context`, escaping all text, and return it as UTF-8."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    page = environment.get_template(template)
    return page.render(format_version=FORMAT_VERSION, **context).encode()
