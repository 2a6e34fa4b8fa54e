"""The base of every settings model, and the value types that sections share."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Generic, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from stratlib.methods import Entry, find_method

Item = TypeVar("Item")
SINGLE, MAPPING = "<single>", "<mapping>"
"""The tags of a key's two forms. Error messages leave them out of the key's path."""


class Section(BaseModel):
    """Frozen settings that refuse unknown keys. A key's docstring is its entry in the reference."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        defer_build=True,
    )


def as_list(value: object) -> object:
    """Let one value stand for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def one_or_more(item: Any) -> BeforeValidator:
    """A validator that accepts one `item` in place of a list, and says so in the schema."""
    return BeforeValidator(as_list, item | list[item])


def _distinct(names: tuple[str, ...]) -> tuple[str, ...]:
    for position, name in enumerate(names):
        if name in names[:position]:
            raise ValueError(f"'{name}' is listed twice.")
    return names


def _form(value: object) -> str:
    """The tag of the form in which a value was typed: a mapping, or anything else."""
    return MAPPING if isinstance(value, Mapping | BaseModel) else SINGLE


ByForm = Discriminator(_form)
"""Chooses a union's member by the form that was typed, so that only its errors are shown."""

Name = Annotated[str, Field(min_length=1)]
Count = Annotated[int, Field(ge=1, le=10**12)]
Whole = Annotated[int, Field(ge=0, le=10**12)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Texts = Annotated[tuple[str, ...], one_or_more(str)]
Names = Annotated[tuple[Name, ...], one_or_more(str), AfterValidator(_distinct)]
OneOrEach = Annotated[
    Annotated[Item, Tag(SINGLE)] | Annotated[dict[str, Item], Tag(MAPPING), Field(min_length=1)],
    ByForm,
]
"""One value for all, or a value for each name."""


def _number_if_it_reads_as_one(value: object) -> object:
    if not isinstance(value, str | int | float):
        raise ValueError(f"should be a number or a column's name, not {value!r}.")
    try:
        return float(value)
    except ValueError:
        return value


def _finite_and_positive(value: float | str) -> float | str:
    if isinstance(value, float) and not 0 < value < float("inf"):
        raise ValueError(f"should be above 0, not {value:g}.")
    return value


NumberOrColumn = Annotated[
    Annotated[float, Field(allow_inf_nan=True)] | str,
    BeforeValidator(_number_if_it_reads_as_one),
    AfterValidator(_finite_and_positive),
]


def or_only(key: str, section: Any) -> BeforeValidator:
    """A validator that lets a single value stand for a `section` that has only this key."""

    def read(value: object) -> object:
        return {key: value} if isinstance(value, str | int | float) else value

    return BeforeValidator(read, float | section | None)


class MethodChoice(Section, Generic[Entry]):
    """A method's name, or a mapping of `name` and the method's options."""

    model_config = ConfigDict(extra="allow")
    table: ClassVar[Mapping[str, Any]]

    name: Name

    @model_validator(mode="before")
    @classmethod
    def _read_options(cls, value: object) -> object:
        """Check a method's name and options, and convert each option to its declared type."""
        typed = {"name": value} if isinstance(value, str) else value
        if not isinstance(typed, dict) or "name" not in typed:
            return typed
        name = typed["name"]
        options = {key: option for key, option in typed.items() if key != "name"}
        method = find_method(cls.table, name, options)
        return {"name": name} | {
            key: _read_option(key, options[key], method.options[key]) for key in sorted(options)
        }

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> dict[str, Any]:
        with_options = [
            {
                "type": "object",
                "required": ["name"],
                "additionalProperties": False,
                "properties": {"name": {"const": name}}
                | {key: TypeAdapter(kind).json_schema() for key, kind in method.options.items()},
            }
            for name, method in cls.table.items()
        ]
        return {"anyOf": [{"enum": list(cls.table)}, *with_options]}

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.model_extra or {})

    @property
    def entry(self) -> Entry:
        """The method's entry in its table, which says what it needs and does."""
        entry: Entry = self.table[self.name]
        return entry

    @property
    def label(self) -> str:
        """The name and the options, as tables show them."""
        options = ", ".join(f"{key}={shown(value)}" for key, value in self.options.items())
        return f"{self.name} ({options})" if options else self.name

    def followed_by(self, compared: tuple[Self, ...]) -> tuple[Self, ...]:
        """This method, then the others, each once."""
        return tuple({choice.label: choice for choice in (self, *compared)}.values())


def _read_option(key: str, value: object, kind: Any) -> Any:
    """Convert a method's option to the type `kind`. One text may stand for a list of one."""
    adapter = TypeAdapter(kind, config=ConfigDict(allow_inf_nan=False))
    try:
        return adapter.dump_python(adapter.validate_python(value), mode="json")
    except ValidationError as error:
        problem = error.errors()[0]
        if problem["type"] in {"list_type", "tuple_type"} and isinstance(value, str):
            return _read_option(key, [value], kind)
        reason = problem["msg"].replace("Input should", "should")
        raise ValueError(f"option '{key}' {reason}, not {problem['input']!r}.") from None


def shown(value: object) -> str:
    """A setting in few characters, for a table."""
    if isinstance(value, list):
        return " ".join(map(shown, value))
    if isinstance(value, dict):
        return "; ".join(f"{key}: {shown(part)}" for key, part in value.items())
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)
