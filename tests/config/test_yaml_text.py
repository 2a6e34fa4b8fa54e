import subprocess
import sys

import pytest

from stratlib.config.yaml_text import MOST_BYTES, load_yaml
from stratlib.errors import InputError


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "config.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_yaml(path)

    return load


def test_scalars_and_keys_stay_as_typed(load):
    typed = ["01001", "010", "NO", "1e-6", "1_000", "12:30", "2020-01-05", "true", "NULL", "="]
    assert load(f"a: [{', '.join(typed)}]\n01: x\nnull: !!int 07\n").data == {
        "a": typed,
        "01": "x",
        "null": "07",
    }


def test_only_unquoted_nulls_are_none(load):
    data = load("a:\nb: ~\nc: null\nd: 'null'\ne: ''\n").data
    assert list(data.values()) == [None, None, None, "null", ""]


def test_keys_and_items_have_lines(load):
    assert load("# note\na:\n  b:\n    - x\n    - {c: 1}\n").lines == {
        ("a",): 2,
        ("a", "b"): 3,
        ("a", "b", 0): 4,
        ("a", "b", 1): 5,
        ("a", "b", 1, "c"): 5,
    }


def test_own_keys_win_over_merged_ones_and_earlier_over_later(load):
    data, lines = load("a: &a {x: 1, y: [1]}\nb: &b {y: 2, z: 2}\nc:\n  x: 3\n  <<: [*a, *b]\n")
    assert data["c"] == {"x": "3", "y": ["1"], "z": "2"}
    assert data["c"]["y"] is not data["a"]["y"]
    assert [lines["c", key] for key in "xyz"] == [4, 1, 2]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_endings(load, encoding, ending):
    document = load(f"a: Zürich\t# 5 µm{ending}\t{ending}b:\t[1,\t2]".encode(encoding))
    assert document.data == {"a": "Zürich", "b": ["1", "2"]}
    assert document.lines["b",] == 3


def nested_aliases(form):
    levels = [
        f"a{level + 1}: &a{level + 1} " + form % ", ".join([f"*a{level}"] * 9)
        for level in range(12)
    ]
    return "\n".join(["a0: &a0 {x: 1}", *levels])


@pytest.mark.parametrize(
    ("content", "line", "message"),
    [
        ("a: 1\nb: 2\n'a': 3\n", 3, "'a' is already set on line 1"),
        ("a:\n\tb: 1\n", 2, "tab"),
        ("a:\n\u00a0\u00a0b: 1\n", 2, "non-breaking"),
        ("a:\n  b: 1\n \u00a0c: 2\n", 3, "non-breaking"),
        ("a: 1\nb:\u00a02\n", 2, "non-breaking"),
        ("a: 1\nb: [“01”]\n", 2, "curly quotes"),
        ("a: 1\nb: 'open\nc: 2\n", 2, "Close the quote"),
        ("a: [1, 2\nb: 3\n", 2, "brackets from line 1"),
        ("a: 1\nb:2\nc: 3\n", 2, "space after the colon"),
        ("a: 1\nnote: why: this\n", 2, "put quotes round"),
        ('path: "C:\\Users\\me"\n', 1, "single quotes"),
        ('a: 1\npath: "C:\\U20201231"\n', 2, "single quotes"),
        ("a: 1\n---\nb: 2\n", 2, "second document"),
        ("a: 1\nb: !!python/tuple [1]\n", 2, "tag '!!python/tuple'"),
        ("a: *nowhere\n", 1, "undefined alias"),
        ("a: {<<: 1}\n", 1, "`<<`"),
        ("[a]: 1\n", 1, "key must be a name"),
        ("a: 1\nb: \x07\n", 2, "U\\+0007"),
        ("a: 1\nb: Омск\n".encode("cp1251"), 2, "Save the file as UTF-8"),
        ("# nothing\n", 1, "empty"),
        ("\n- a\n", 2, "name: value"),
        ("a: &a [*a]\n", 1, "nested more than"),
        ("a: &a {<<: *a}\n", 1, "nested more than"),
        pytest.param("a: " + "[" * 5000, 1, "nested more than", id="deep"),
        pytest.param(nested_aliases("[%s]"), r"\d+", "aliases written out", id="aliases"),
        pytest.param(nested_aliases("{<<: [%s]}"), r"\d+", "aliases written out", id="merges"),
        pytest.param("#" * (MOST_BYTES + 1), 1, "larger than", id="large"),
    ],
)
def test_a_fault_is_named_with_its_line(load, content, line, message):
    with pytest.raises(InputError, match=rf"config\.yaml, line {line}: .*{message}"):
        load(content)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"absent\.yaml, line 1: there is no such file"):
        load_yaml(tmp_path / "absent.yaml")


def test_nothing_heavy_is_imported():
    script = "import sys, stratlib.config.yaml_text; print({'numpy', 'pyarrow'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
