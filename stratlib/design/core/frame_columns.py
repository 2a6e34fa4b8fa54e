"""The names of the columns in a stored frame.

They are the user's own, after `id` and `row`. A name that is taken already gets its type added.
"""

from collections.abc import Collection, Container

RESERVED_NAMES = ("id", "row")
"""The columns that every stored frame has, beside the user's."""


def stored_name(name: str, kind: str, taken: Collection[str]) -> str:
    """The name under which to store a "number" or "text" column."""
    return f"{name} ({kind})" if name in taken else name


def free_name(name: str, taken: Container[str], prefix: str = "frame_") -> str:
    """Put `prefix` before a user's column name until it differs from every name in `taken`."""
    while name in taken:
        name = prefix + name
    return name


def find_name(name: str, kind: str, stored: Collection[str]) -> str:
    """The name under which a "number" or "text" column was stored."""
    could_be_taken = name in RESERVED_NAMES or kind == "text"  # numbers are stored before texts
    return f"{name} ({kind})" if could_be_taken and f"{name} ({kind})" in stored else name
