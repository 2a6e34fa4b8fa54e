"""The JSON Schema and the config reference, both made from the settings model.

`make reference` rewrites the two files, and a test fails when they drift from the model.
"""

import ast
import inspect
import json
import textwrap
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from stratlib.config.base import MethodChoice, Section
from stratlib.config.loader import section_of
from stratlib.config.model import Config

SCHEMA = Path("workflow/schemas/config.schema.json")
REFERENCE = Path("docs/config.md")

_INTRODUCTION = """\
# Config reference

<!-- Made from stratlib/config/ by `make reference`. Edit the model, not this page. -->

A config is one YAML file. Unknown and repeated keys are refused. Values mean what was typed:
`01001` and `NO` are text where text is wanted, and `1e-6` is a number. One name may stand for a
list of one. A method is its name, or a mapping of `name` and options, such as
`{name: complete_linkage, distance: correlation}`; the pages under [methods/](methods/) explain
the options. Editors can use the schema in `workflow/schemas/config.schema.json`.

| A design with | is | and its sample is |
|---|---|---|
| `psu` | a first-stage design | every row of the selected PSUs |
| `psu` and `take` | a cluster design | a take of units in each selected PSU |
| `boundaries` and `budget` | a one-stage design | drawn in each stratum |
| `within` and `budget` | an allocation over existing strata | drawn in each group |
| `psu`, `boundaries` and `budget` | a two-phase design | drawn from the selected PSUs' rows |

A group is named by its value of `within`; with several columns, by their values joined with ` / `.
"""


def _docstrings(model: type) -> Iterator[tuple[str, str]]:
    """The text below each key in a class's source."""
    if "[" not in model.__name__:  # a generic class with its arguments has no source
        (source,) = ast.parse(textwrap.dedent(inspect.getsource(model))).body
        for pair in pairwise(getattr(source, "body", ())):
            match pair:
                case ast.AnnAssign(ast.Name(key)), ast.Expr(ast.Constant(str(text))):
                    yield key, inspect.cleandoc(text)


@cache
def _describe(model: type[BaseModel]) -> None:
    """Make docstrings the keys' descriptions. pydantic would, but at every start, for 0.3 s."""
    sections = (base for base in reversed(model.__mro__) if issubclass(base, Section))
    texts = {key: text for section in sections for key, text in _docstrings(section)}
    for key, field in model.model_fields.items():
        field.description = field.description or texts.get(key)
        types = [field.annotation]
        for inner in types:
            types += get_args(inner)
            if isinstance(inner, type) and issubclass(inner, Section):
                _describe(inner)
    model.model_rebuild(force=True)


def schema_text() -> str:
    """The JSON Schema of a config, with each key's description."""
    _describe(Config)
    return json.dumps(Config.model_json_schema(), indent=2, ensure_ascii=False) + "\n"


def _default(field: FieldInfo) -> str:
    """A key's default, as the reference shows it."""
    if field.is_required():
        return "required"
    if field.default_factory or field.default in (None, (), {}):
        return ""
    value = field.default
    return "`" + json.dumps(value).replace('"', "") + "`"


def _methods(choice: type[MethodChoice[Any]]) -> Iterator[str]:
    """Yield the Markdown table of the methods that a key can name."""
    yield "\n| Method | What it is | Options |\n|---|---|---|"
    for name, method in choice.table.items():
        options = ", ".join(f"`{option}`" for option in method.options)
        yield f"| `{name}` | {method.summary} | {options} |"


def _section(path: str, model: type[BaseModel], seen: set[type[BaseModel]]) -> Iterator[str]:
    """Yield the Markdown for the section at `path`, then for the sections inside it.

    `seen` has the sections that are documented already, and is added to.
    """
    yield f"\n## {f'`{path}`' if path else 'Top level'}\n\n{model.__doc__}\n"
    yield "| Key | Default | Meaning |\n|---|---|---|"
    inner = {}
    for key, field in model.model_fields.items():
        meaning = " ".join((field.description or "").split())
        if choices := model.model_json_schema()["properties"][key].get("enum"):
            meaning += f" One of {', '.join(f'`{choice}`' for choice in choices)}."
        yield f"| `{key}` | {_default(field)} | {meaning} |"
        if (section := section_of(field.annotation)) and section not in seen:
            seen.add(section)
            named = getattr(field.annotation, "__origin__", None) is dict
            inner[f"{path}.{key}".lstrip(".") + (".NAME" if named else "")] = section
    for section in inner.values():
        if issubclass(section, MethodChoice):
            yield from _methods(section)
    for key, section in inner.items():
        if not issubclass(section, MethodChoice):
            yield from _section(key.replace("designs.NAME.", ""), section, seen)


def reference_text() -> str:
    """The Markdown page that documents every key."""
    _describe(Config)
    return _INTRODUCTION + "\n".join(_section("", Config, set())) + "\n"


if __name__ == "__main__":
    SCHEMA.write_text(schema_text(), encoding="utf-8")
    REFERENCE.write_text(reference_text(), encoding="utf-8")
