"""The JSON Schema and the config reference, both made from the settings model.

`make reference` rewrites the two files, and a test fails when they drift from the model.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from stratlib.config.base import MethodChoice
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
| `boundaries` and `budget` | a one-stage design | drawn in each stratum |
| `within` and `budget` | an allocation over existing strata | drawn in each group |
| `psu`, `boundaries` and `budget` | a two-phase design | drawn from the selected PSUs' rows |

A group is named by its value of `within`; with several columns, by their values joined with ` / `.
"""


def schema_text() -> str:
    return json.dumps(Config.model_json_schema(), indent=2, ensure_ascii=False) + "\n"


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default_factory or field.default in (None, (), {}):
        return ""
    value = field.default
    return "`" + json.dumps(value).replace('"', "") + "`"


def _methods(choice: type[MethodChoice[Any]]) -> Iterator[str]:
    yield "\n| Method | What it is | Options |\n|---|---|---|"
    for name, method in choice.table.items():
        options = ", ".join(f"`{option}`" for option in method.options)
        yield f"| `{name}` | {method.summary} | {options} |"


def _section(path: str, model: type[BaseModel], seen: set[type[BaseModel]]) -> Iterator[str]:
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
    return _INTRODUCTION + "\n".join(_section("", Config, set())) + "\n"


if __name__ == "__main__":
    SCHEMA.write_text(schema_text(), encoding="utf-8")
    REFERENCE.write_text(reference_text(), encoding="utf-8")
