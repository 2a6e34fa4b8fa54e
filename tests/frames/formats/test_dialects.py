"""Write one table in many dialects, and read it back."""

import bz2
import csv
import gzip
import io
import lzma
import random

import pytest

from stratlib.frames.describe import describe_columns
from stratlib.frames.source import Columns, Source

NAMES = ["Zürich", "Baden, Stadt", 'The "Old" Mill', "a;b", "NA", "L'Île", "x|y", "Two\nlines"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
MARKS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " "), (",", "\u00a0")]
TITLES = ["Business register", "Firms, by size; 2020", "# exported today", ""]
FOOTNOTES = ["Source: the register, 2020", "* provisional", "Figures may not add up.", ""]


def units(chance):
    names = chance.sample(NAMES, 3)
    return [
        {
            "code": f"{code:05}",
            "place name": chance.choice(names),
            "staff": chance.randrange(10 ** chance.randint(1, 7)),
            "profit": chance.randint(-(10**7), 10**7) / 100,
        }
        for code in chance.sample(range(20_000), chance.choice([1, 2, 5, 30, 300]))
    ]


def written(table, chance):
    """The file's bytes, and the line on which each unit starts."""
    decimal, thousands = chance.choice(MARKS)
    marks = str.maketrans({".": decimal, ",": thousands})
    separator, ending = chance.choice(",;\t|"), chance.choice(["\n", "\r\n"])
    quoting = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    order = chance.sample(list(table[0]), 4)
    padding, spare = chance.choice(["", " "]), chance.choice([[], [], [""]])
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting)
    like_a_sheet = chance.random() < 0.5

    def write_notes(notes):
        for note in chance.sample(notes, chance.choice([0, 0, 1, 3])):
            if like_a_sheet:
                writer.writerow([note, "", "", "", *spare])
            else:
                text.write(note + ending)

    write_notes(TITLES)
    writer.writerow([chance.choice([str, str.upper])(name) + padding for name in order] + spare)
    lines = []
    for unit in table:
        if chance.random() < 0.05:
            write_notes([""] * 3)
        cells = unit | {
            "staff": f"{unit['staff']:,}".translate(marks),
            "profit": f"{unit['profit']:,.2f}".translate(marks),
        }
        lines.append(text.getvalue().count("\n") + 1)
        writer.writerow([padding + cells[name] for name in order] + spare)
    if chance.random() < 0.5:
        text.write(ending)
        write_notes(FOOTNOTES)
    pack = chance.choice([bytes, bytes, gzip.compress, bz2.compress, lzma.compress])
    return pack(text.getvalue().encode(chance.choice(ENCODINGS))), lines


@pytest.mark.parametrize("first_seed", range(0, 300, 50))
def test_every_dialect_gives_the_same_frame(read, tmp_path, first_seed):
    for seed in range(first_seed, first_seed + 50):
        chance = random.Random(seed)
        table = units(chance)
        content, lines = written(table, chance)
        frame = read(content, Columns(("staff", "profit"), ("code", "place name")), id="code")
        rows = zip(frame.texts.to_pylist(), frame.numbers.to_pylist(), strict=True)
        assert [texts | numbers for texts, numbers in rows] == table, seed
        assert frame.rows.tolist() == lines, seed
        described = describe_columns(Source(tmp_path / "frame.csv"))
        assert {(info.name.lower(), info.rows) for info in described} == {
            (name, len(table)) for name in table[0]
        }, seed
