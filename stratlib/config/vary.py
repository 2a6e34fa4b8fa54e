"""The what-ifs of a design: its settings again, with each combination of the values in `vary`."""

from copy import deepcopy
from itertools import product
from math import prod
from typing import Any

from pydantic import ValidationError

from stratlib.config.base import Section, shown
from stratlib.config.loader import first_mistake
from stratlib.config.model import Config, DesignSettings
from stratlib.errors import InputError

MOST_WHAT_IFS = 200
_FIXED = ("dataset", "vary", "note", "jobs", "simulate", "carry", "export")
"""The keys that cannot vary. But for the dataset, a what-if does without them."""
_RIVALS: dict[str, tuple[str, ...]] = {
    "sample_size": ("rate", "cost", "cv"),
    "rate": ("sample_size", "cost", "cv", "targets"),
    "cost": ("sample_size", "rate", "cv"),
    "cv": ("sample_size", "rate", "cost", "targets"),
}
"""The keys of the budget that one of them replaces."""


class WhatIf(Section):
    """One combination of the values in `vary`, and the design that it gives."""

    values: dict[str, str]
    """Each varied key's value, as tables show it."""
    design: DesignSettings | None
    """None if these values do not go together."""
    failure: str = ""
    chosen: bool = False
    """Whether it is the design as written."""


def _holder(settings: dict[str, Any], key: str) -> tuple[Any, Any]:
    """The mapping or list that holds a dotted key, and the key or index within it.

    Sections that are missing on the way are added to `settings`.
    """
    holder: Any = settings
    steps: list[Any] = key.split(".")
    for depth, step in enumerate(steps):
        above = ".".join(steps[:depth])
        if isinstance(holder, list):
            if not (step.isdecimal() and int(step) < len(holder)):
                raise InputError(
                    f"{above} is a list of {len(holder)}, counted from 0, as in {above}.0."
                )
            step = int(step)
        elif not isinstance(holder, dict):
            raise InputError(f"{above} is a single value, so it has no '{step}'.")
        if depth == len(steps) - 1:
            break
        if isinstance(holder, dict) and holder.get(step) is None:
            holder[step] = {}
        holder = holder[step]
    return holder, step


def _changed(settings: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """A copy of a design's settings, with new values for some dotted keys.

    None removes a key. A new limit of the budget removes the limits that it replaces.
    """
    settings = deepcopy(settings)
    for key, value in changes.items():
        holder, place = _holder(settings, key)
        holder[place] = deepcopy(value)
        if value is None:
            del holder[place]
        elif key == f"budget.{place}":
            for rival in _RIVALS.get(place, ()):
                if f"budget.{rival}" not in changes:
                    holder.pop(rival, None)
    return settings


def _validated(name: str, settings: dict[str, Any]) -> DesignSettings:
    """Validate one design's settings as in a config. An error's key is relative to the design."""
    config = {"datasets": {settings["dataset"]: {"path": name}}, "designs": {name: settings}}
    try:
        return Config.model_validate(config).designs[name]
    except ValidationError as error:
        mistake = first_mistake(error).removeprefix(f"designs.{name}")
        raise InputError(mistake.lstrip(".: ")) from None


def _values(design: DesignSettings, keys: list[str]) -> dict[str, str]:
    """The values that a design has for these keys."""
    values = {}
    for key in keys:
        # A section is shown without its defaults, and a single value even if it is one.
        for without_defaults in (True, False):
            holder, place = _holder(
                design.model_dump(mode="json", exclude_defaults=without_defaults), key
            )
            value = holder[place] if isinstance(holder, list) else holder.get(place)
            if value is not None:
                break
        values[key] = _text(value)
    return values


def _text(value: Any) -> str:
    """A varied value as tables show it. A method without options is shown by its name."""
    if isinstance(value, dict) and set(value) == {"name"}:
        value = value["name"]
    return "none" if value in (None, []) else shown(value)


def _what_if(name: str, settings: dict[str, Any], changes: dict[str, Any]) -> WhatIf:
    """The design with these changes, or the reason why they are not valid together."""
    try:
        design = _validated(name, _changed(settings, changes))
    except InputError as error:
        values = {key: _text(value) for key, value in changes.items()}
        return WhatIf(values=values, design=None, failure=str(error))
    return WhatIf(values=_values(design, list(changes)), design=design)


def what_ifs(name: str, design: DesignSettings) -> list[WhatIf]:
    """The design as written, then every other combination.

    A value that is wrong in all its combinations is a mistake in the config, and is refused.
    """
    place = f"designs.{name}.vary"
    keys = list(design.vary)
    for key in keys:
        if key.split(".")[0] in _FIXED:
            raise InputError(f"{place}: `{key}` cannot vary. Write another design for that.")
    if (count := prod(map(len, design.vary.values()))) > MOST_WHAT_IFS:
        raise InputError(
            f"{place}: these values make {count:,} combinations, and the limit is {MOST_WHAT_IFS}."
        )
    settings = design.model_dump(mode="json", exclude_unset=True, exclude=set(_FIXED[1:]))
    for section in ("psu", "boundaries", "allocation", "selection"):
        # An option of a default method needs that method's name beside it.
        varied = any(key.startswith(f"{section}.method.") for key in keys)
        if varied and (stated := getattr(design, section)):
            settings.setdefault(section, {})["method"] = stated.method.model_dump(mode="json")
    grid = [dict(zip(keys, values, strict=True)) for values in product(*design.vary.values())]
    combinations = [_what_if(name, settings, changes) for changes in grid]
    pairs = list(zip(grid, combinations, strict=True))
    for key, values in design.vary.items():
        for value in values:
            failures = [what_if.failure for changes, what_if in pairs if changes[key] == value]
            if all(failures):
                raise InputError(f"{place}: {failures[0]}")
    written = _validated(name, settings)
    try:
        distinct = [WhatIf(values=_values(written, keys), design=written, chosen=True)]
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    seen = {written.model_dump_json()}
    for what_if in combinations:
        if (text := (what_if.design or what_if).model_dump_json()) not in seen:
            seen.add(text)
            distinct.append(what_if)
    return distinct
