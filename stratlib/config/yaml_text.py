"""Read a YAML file with every scalar as the text that was typed, and with each key's line.

YAML's own rules would read 010 as 8, NO as false and 1e-6 as text. Here the settings model
converts each value, since only it knows the type that is meant.
"""

import re
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import yaml

from stratlib.errors import InputError
from stratlib.frames.formats.encodings import WESTERN, looks_western, marked_encoding

KeyPath: TypeAlias = tuple[str | int, ...]

MOST_BYTES = 2**20
MOST_DEPTH = 40
MOST_VALUES = 200_000  # counted with every alias written out

_STANDARD = "tag:yaml.org,2002:"
_NULL, _MERGE = f"{_STANDARD}null", f"{_STANDARD}merge"
_TAGS = {_STANDARD + name for name in ("str", "int", "float", "bool", "null", "map", "seq")}
_BACKSLASH_ADVICE = "Write a path with / or in single quotes, as \\ is special in double quotes."
_ODD_SPACE = re.compile("[\u00a0\u2000-\u200b\u202f\u3000\ufeff]")


class Document(NamedTuple):
    """Nested dicts and lists of text or None, and the line (from 1) of each key and list item."""

    data: dict[str, Any]
    lines: dict[KeyPath, int]


class _LineError(Exception):
    """A fault at a line, counted from 0 as PyYAML counts."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


def load_yaml(path: Path) -> Document:
    """Read a file of settings. An error's message starts with "FILE, line N: "."""
    try:
        root = _compose(_read_text(path))
        if not isinstance(root, yaml.MappingNode):
            line = root.start_mark.line if root else 0
            problem = "the file is empty" if root is None else "this is not a list of settings"
            raise _LineError(line, f"{problem}. Write one setting a line, as `name: value`.")
        builder = _Builder()
        return Document(builder.build(root, ()), builder.lines)
    except _LineError as error:
        raise InputError(f"{path}, line {error.line + 1}: {error}") from None


def _read_text(path: Path) -> str:
    """A config file's text, whatever its encoding, with plain line endings."""
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        raise _LineError(0, "there is no such file.") from None
    except OSError as error:
        raise _LineError(0, f"the file cannot be read: {error.strerror}.") from None
    if len(content) > MOST_BYTES:
        raise _LineError(0, f"the file is larger than {MOST_BYTES:,} bytes, the limit of a config.")
    marked = marked_encoding(content)
    try:
        text = content.decode(marked or "utf-8")
    except UnicodeDecodeError:
        text = content.decode(marked or WESTERN, "replace")
        for number, line in enumerate(text.splitlines()):
            settings = re.sub(r"(^|\s)#[^'\"]*$|^\s*#.*", "", line)  # a comment may be garbled
            if "\ufffd" in settings or not (marked or looks_western(settings)):
                raise _LineError(number, "this is not UTF-8. Save the file as UTF-8.") from None
    text = re.sub(r"\r+\n|\r", "\n", text).removesuffix("\x1a")
    return re.sub(r"(?m)^[^\S\n]+$", "", text)  # a blank line may hold tabs or odd spaces


class _Composer(yaml.BaseLoader):
    """Composes nodes, within the limits, and gives a type only to nulls and merge keys."""

    depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        event = self.peek_event()  # type: ignore[no-untyped-call]
        tag = getattr(event, "tag", None) or "!"
        if tag not in ("!", _MERGE, *_TAGS):
            raise _LineError(
                event.start_mark.line,
                f"the tag '{tag.replace(_STANDARD, '!!')}' is not known. Remove it, or put the "
                "value in quotes.",
            )
        self.depth += 1
        _check_depth(self.depth, event.start_mark.line)
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node

    def scan_to_next_token(self) -> None:
        """Also pass over tabs that do not indent, as YAML allows and PyYAML does not."""
        super().scan_to_next_token()
        while self.peek() == "\t" and (self.flow_level or self._before().strip()):
            self.forward()
            super().scan_to_next_token()

    def _before(self) -> str:
        """The text of the current line, up to the scanner's position."""
        return str(self.buffer[self.pointer - self.column : self.pointer])


_Composer.add_implicit_resolver(_NULL, re.compile(r"(~|null|)\Z"), ["~", "n", ""])
_Composer.add_implicit_resolver(_MERGE, re.compile(r"<<\Z"), ["<"])


def _check_depth(depth: int, line: int) -> None:
    if depth > MOST_DEPTH:
        raise _LineError(
            line,
            f"settings are nested more than {MOST_DEPTH} deep, which is the limit. Check for an "
            "alias that refers to itself.",
        )


def _compose(text: str) -> yaml.Node | None:
    """Parse YAML into nodes, and explain any syntax error. None if the text is empty."""
    try:
        root: yaml.Node | None = yaml.compose(text, _Composer)
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position)
        message = f"the control character U+{error.character:04X} is not allowed. Delete it."
        raise _LineError(line, message) from None
    except yaml.MarkedYAMLError as error:
        raise _explained(error, text.split("\n")) from None
    except (OverflowError, ValueError):  # an escape beyond the last Unicode character
        line = text.count("\n", 0, max(text.find("\\U"), 0))
        raise _LineError(line, f"this is not valid YAML. {_BACKSLASH_ADVICE}") from None
    return root


def _explained(error: yaml.MarkedYAMLError, lines: list[str]) -> _LineError:
    """Say what a syntax error most likely comes from."""
    problem, context = error.problem or "", error.context or ""
    line = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    began = error.context_mark.line if error.context_mark else line
    for number in (line, began, max(line - 1, 0)):
        if re.match(r" *\t", lines[number]):
            return _LineError(number, "the line is indented with a tab. Indent with spaces.")
        if _ODD_SPACE.search(lines[number].partition("#")[0]):
            return _odd_space(number)
    if lines[line].lstrip().startswith("```"):
        return _LineError(line, "this line of backticks was copied with the settings. Delete it.")
    if "single document" in context:
        return _LineError(line, "a second document starts here. Remove the `---`.")
    if "escape" in problem:
        advice = _BACKSLASH_ADVICE
    elif "quoted scalar" in context:
        line = began
        advice = "Close the quote that opens on this line."
    elif "flow" in context:
        advice = f"Check the commas and brackets from line {began + 1} on."
    elif "simple key" in context:
        line = began
        advice = "Write a setting as `name: value`, with a space after the colon."
    elif "alias" in problem or "anchor" in context:
        problem = f"{context} {problem}".strip()
        advice = "Define each anchor once, before its use; quote text that starts with * or &."
    else:
        advice = (
            "Check the indentation and the space after each colon, here and on the line above, "
            "and put quotes round a value that has ': ' in it or starts with a symbol."
        )
    return _LineError(line, f"this is not valid YAML ({problem}). {advice}")


def _odd_space(line: int) -> _LineError:
    return _LineError(
        line,
        "the line has a non-breaking or invisible space, as text pasted from a web page or a word "
        "processor may. Type ordinary spaces in its place.",
    )


class _Builder:
    """Turns nodes into data, writing out aliases and merge keys."""

    def __init__(self) -> None:
        self.lines: dict[KeyPath, int] = {}
        self.values = 0

    def build(self, node: yaml.Node, path: KeyPath) -> Any:
        """The data of the node at `path`. The lines of its keys and items are added to `lines`."""
        self._count(node, len(path))
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag == _NULL else _text(node)
        if isinstance(node, yaml.SequenceNode):
            self.lines |= {
                (*path, index): item.start_mark.line + 1 for index, item in enumerate(node.value)
            }
            return [self.build(item, (*path, index)) for index, item in enumerate(node.value)]
        data = {}
        for key, (line, value) in self._entries(node, len(path)).items():
            self.lines[(*path, key)] = line + 1
            data[key] = self.build(value, (*path, key))
        return data

    def _count(self, node: yaml.Node, depth: int, values: int = 1) -> None:
        """Count more values, and refuse a file that has too many or is nested too deep."""
        _check_depth(depth, node.start_mark.line)
        self.values += values
        if self.values > MOST_VALUES:
            raise _LineError(
                node.start_mark.line,
                f"with its aliases written out, the file has more than {MOST_VALUES:,} values, "
                "which is the limit. Use fewer aliases within aliases.",
            )

    def _entries(self, node: yaml.Node, depth: int) -> dict[str, tuple[int, yaml.Node]]:
        """Each key's line and value. A mapping's own keys win, and then those merged first."""
        stated: dict[str, tuple[int, yaml.Node]] = {}
        merged: dict[str, tuple[int, yaml.Node]] = {}
        for key_node, value in node.value:
            line = key_node.start_mark.line
            if not isinstance(key_node, yaml.ScalarNode):
                raise _LineError(line, "a key must be a name. Put it in quotes if it has brackets.")
            if key_node.tag == _MERGE:
                for mapping in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    if not isinstance(mapping, yaml.MappingNode):
                        raise _LineError(line, "`<<` must be given settings, as in `<<: *anchor`.")
                    self._count(mapping, depth + 1, 1 + len(mapping.value))
                    for key, entry in self._entries(mapping, depth + 1).items():
                        merged.setdefault(key, entry)
                continue
            key = _text(key_node)
            if key in stated:
                raise _LineError(
                    line,
                    f"'{key}' is already set on line {stated[key][0] + 1}. Keep one of the two.",
                )
            stated[key] = (line, value)
        return merged | stated


def _text(node: yaml.ScalarNode) -> str:
    """A scalar's text. It is refused if it is unquoted and has the marks of a word processor."""
    text: str = node.value
    if node.style is None and text:
        if _ODD_SPACE.match(text) or _ODD_SPACE.match(text[-1]) or re.search(r":\xa0", text):
            raise _odd_space(node.start_mark.line)
        if text[0] in "“”„‘’" and (text[-1] in "“”‘’" or not re.search("[“”‘’]", text[1:])):
            raise _LineError(
                node.start_mark.line,
                f"{text} has curly quotes, which YAML takes for part of the text. Type straight "
                "quotes in their place.",
            )
    return text
