"""The errors that a user can mend, and help with their wording."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """The data or the request is wrong. The message says what, where, and what to change.

    Attributes:
        problem: The message without `config_advice`.
        config_advice: A last sentence that offers a key of the config, or else empty. A command
            that reads no config leaves it out.
    """

    def __init__(self, *args: object, config_advice: str = "") -> None:
        super().__init__(*args)
        self.config_advice = config_advice

    @property
    def problem(self) -> str:
        return super().__str__()

    def __str__(self) -> str:
        return f"{self.problem} {self.config_advice}" if self.config_advice else self.problem


class ImpossibleError(InputError):
    """The request provably has no solution."""


class NotFoundError(InputError):
    """A search reached its work limit with no feasible solution. One may still exist."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of the message of an `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        placed = type(error)(f"{place}: {error.problem}")
        placed.config_advice = error.config_advice
        raise placed from None


def listed(items: Iterable[object], most: int = 12) -> str:
    """Join the first few items with commas, and count the rest."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def require_choice(kind: str, name: object, valid: Collection[str]) -> None:
    """Refuse a name that is not one of the valid ones."""
    if not isinstance(name, str) or name not in valid:
        raise InputError(f"there is no {kind} '{name}'. {suggestion(str(name), valid)}")


def suggestion(name: str, valid: Iterable[str]) -> str:
    """A sentence that offers the valid name nearest to `name`, or else the valid names."""
    by_folded = {choice.casefold(): choice for choice in valid}
    nearest = get_close_matches(name.casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    return f"Choose from: {listed(by_folded.values(), 20)}."
