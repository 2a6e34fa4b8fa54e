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


def units(generator):
    names = generator.sample(NAMES, 3)
    return [
        {
            "code": f"{code:05}",
            "place name": generator.choice(names),
            "staff": generator.randrange(10 ** generator.randint(1, 7)),
            "profit": generator.randint(-(10**7), 10**7) / 100,
        }
        for code in generator.sample(range(20_000), generator.choice([1, 2, 5, 30, 300]))
    ]


def written(table, generator):
    """The file's bytes, and the line on which each unit starts."""
    decimal, thousands = generator.choice(MARKS)
    marks = str.maketrans({".": decimal, ",": thousands})
    separator, ending = generator.choice(",;\t|"), generator.choice(["\n", "\r\n"])
    quoting = generator.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    order = generator.sample(list(table[0]), 4)
    padding, spare = generator.choice(["", " "]), generator.choice([[], [], [""]])
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting)
    like_a_sheet = generator.random() < 0.5

    def write_notes(notes):
        for note in generator.sample(notes, generator.choice([0, 0, 1, 3])):
            if like_a_sheet:
                writer.writerow([note, "", "", "", *spare])
            else:
                text.write(note + ending)

    write_notes(TITLES)
    writer.writerow([generator.choice([str, str.upper])(name) + padding for name in order] + spare)
    lines = []
    for unit in table:
        if generator.random() < 0.05:
            write_notes([""] * 3)
        cells = unit | {
            "staff": f"{unit['staff']:,}".translate(marks),
            "profit": f"{unit['profit']:,.2f}".translate(marks),
        }
        lines.append(text.getvalue().count("\n") + 1)
        writer.writerow([padding + cells[name] for name in order] + spare)
    if generator.random() < 0.5:
        text.write(ending)
        write_notes(FOOTNOTES)
    pack = generator.choice([bytes, bytes, gzip.compress, bz2.compress, lzma.compress])
    return pack(text.getvalue().encode(generator.choice(ENCODINGS))), lines


@pytest.mark.parametrize("first_seed", range(0, 300, 50))
def test_every_dialect_gives_the_same_frame(read, tmp_path, first_seed):
    for seed in range(first_seed, first_seed + 50):
        generator = random.Random(seed)
        table = units(generator)
        content, lines = written(table, generator)
        frame = read(content, Columns(("staff", "profit"), ("code", "place name")), id="code")
        rows = zip(frame.texts.to_pylist(), frame.numbers.to_pylist(), strict=True)
        assert [texts | numbers for texts, numbers in rows] == table, seed
        assert frame.rows.tolist() == lines, seed
        described = describe_columns(Source(tmp_path / "frame.csv"))
        assert {(info.name.lower(), info.rows) for info in described} == {
            (name, len(table)) for name in table[0]
        }, seed
