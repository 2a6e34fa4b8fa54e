"""Load a config file, and word its mistakes for the person who typed it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from stratlib.config.base import MAPPING, SINGLE
from stratlib.config.misplaced_keys import NAME, where_it_belongs
from stratlib.config.model import Config
from stratlib.config.yaml_text import KeyPath, load_yaml
from stratlib.errors import InputError, suggestion

_EXPECTED = {
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "float_parsing": "a number",
    "float_type": "a number",
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "string_type": "a single name or value",
    "tuple_type": "a list",
    "dict_type": "a mapping of keys and values",
    "model_type": "a mapping of keys and values",
}


@dataclass(frozen=True)
class ConfigFile:
    """Valid settings, and where they came from."""

    path: Path
    settings: Config
    lines: dict[KeyPath, int]

    @property
    def folder(self) -> Path:
        """The folder that the config's paths start from."""
        return self.path.absolute().parent

    def locate(self, message: str) -> str:
        """Put the file and line in front of a message that starts with a key's path."""
        return _locate(self.path, self.lines, message)

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Apply `locate` to an `InputError` raised inside."""
        try:
            yield
        except InputError as error:
            raise type(error)(self.locate(str(error))) from None


def load_config(path: Path) -> ConfigFile:
    """Read and validate a config. Its data is not opened."""
    if (path / "config.yaml").is_file():
        raise InputError(f"{path} is a folder. Did you mean {path / 'config.yaml'}?")
    document = load_yaml(path)
    try:
        return ConfigFile(path, Config.model_validate(document.data), document.lines)
    except ValidationError as error:
        raise InputError(_locate(path, document.lines, first_mistake(error))) from None


def first_mistake(error: ValidationError) -> str:
    """What is wrong with a config, starting with the key's path."""
    # A misspelt key also makes the right one missing; the misspelling is the cause.
    return _describe(min(error.errors(), key=lambda mistake: mistake["type"] != "extra_forbidden"))


def _locate(path: Path, lines: dict[KeyPath, int], message: str) -> str:
    """Put the file and line in front of a message that starts with a key's path.

    If that key is not in the file, the line is that of the nearest section above it that is.
    """
    start = re.match(r"(.+?): ", message)
    keys = tuple(start[1].split(".")) if start else ()
    by_text = {tuple(map(str, key)): line for key, line in lines.items()}
    for length in range(len(keys), 0, -1):
        if keys[:length] in by_text:
            return f"{path}, line {by_text[keys[:length]]}: {message}"
    return f"{path}: {message}"


def _describe(error: ErrorDetails) -> str:
    """Reword one of pydantic's errors as the key's path and what is wrong with it."""
    keys = [key for key in error["loc"] if key not in {SINGLE, MAPPING, "[key]"}]
    kind = error["type"]
    typed = error["input"]
    if kind == "extra_forbidden":
        problem = f"unknown key. {_mend_key(keys, typed)}"
    elif kind == "missing":
        problem = f"the key '{keys.pop()}' is missing."
    elif kind == "value_error":
        problem = str(error["ctx"]["error"])
    elif kind == "literal_error" and isinstance(typed, str):
        choices = re.findall(r"'([^']*)'", error["ctx"]["expected"])
        problem = f"'{typed}' is not a valid choice. {suggestion(typed, choices)}"
    elif kind in {"too_short", "string_too_short"}:
        problem = f"needs at least {error['ctx']['min_length']} item(s)." if typed else "is empty."
    else:
        wanted = _EXPECTED.get(kind, error["msg"].removeprefix("Input should be "))
        actual = "but is empty" if typed is None else f"not {repr(typed)[:80]}"
        problem = f"should be {wanted}, {actual}.{_mend_number(kind, typed)}"
    return f"{'.'.join(map(str, keys))}: {problem}" if keys else problem


def _mend_key(keys: list[str | int], value: object) -> str:
    """Advice on an unknown key, which is the last of the path `keys`."""
    key = str(keys[-1])
    if value is None and re.fullmatch(r"[\d.]+", key):
        return "A comma starts a new key, so write numbers without one: 1000, or 0.5."
    if value is None and ":" in key:
        return "Put a space after the colon."
    valid = _keys_beside(keys)
    homes = [path[:-1] for path in _sections(Config, ()) if path[-1] == key]
    if not homes:
        return suggestion(key, valid)
    # A key that is valid elsewhere is no misspelling, so a similar one would mean something else.
    typed = tuple(step for step in keys[:-1] if isinstance(step, str))
    return where_it_belongs(key, typed, homes) or f"Choose from: {', '.join(valid)}."


def _sections(section: type[BaseModel], path: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """The path of every valid key. NAME stands for a name of the user's own."""
    for key, field in section.model_fields.items():
        yield (*path, key)
        if inner := section_of(field.annotation):
            is_by_name = getattr(field.annotation, "__origin__", None) is dict
            yield from _sections(inner, (*path, key, NAME) if is_by_name else (*path, key))


def _mend_number(kind: str, typed: object) -> str:
    """Advice on a number that was typed with a percent sign or commas; otherwise nothing."""
    if kind not in {"int_parsing", "float_parsing"}:
        return ""
    if share := re.fullmatch(r"(\d+\.?\d*) ?%", str(typed)):
        return f" Write a share: {float(share[1]) / 100:g}."
    return " Write numbers without commas: 1000, or 0.5." if "," in str(typed) else ""


def section_of(annotation: Any) -> type[BaseModel] | None:
    """The settings model inside a field's type, if there is one."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_of, get_args(annotation))), None)


def _keys_beside(keys: list[str | int]) -> list[str]:
    """The valid keys of the section that holds the last key."""
    section: type[BaseModel] = Config
    remaining = iter(keys[:-1])
    for key in remaining:
        if isinstance(key, str):
            annotation = section.model_fields[key].annotation
            if getattr(annotation, "__origin__", None) is dict:
                next(remaining, None)  # a name of the user's own
            section = section_of(annotation) or section
    return list(section.model_fields)
