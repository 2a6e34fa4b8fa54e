import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stratlib.cli.starter import starter_config
from stratlib.config.loader import load_config
from stratlib.errors import InputError


def test_the_example_is_valid_and_check_writes_nothing(stratlib, tmp_path):
    stratlib("init", tmp_path / "demo")
    text = stratlib("check", tmp_path / "demo" / "config.yaml", "--results", tmp_path / "results")
    assert "swiss: 2,896 rows" in text
    assert not (tmp_path / "results").exists()


def test_an_edited_config_is_never_overwritten(stratlib, tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    assert "exists already" in stratlib("init", tmp_path, status=2)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("name", ["staff", "staff: all #1", "null"])
def test_a_starter_config_is_valid_as_it_stands(stratlib, project, tmp_path, name):
    frame = project.frame.rename(columns={"staff": name})[["code", "region", name]]
    frame.loc[3, name] = None
    project.write_frame(frame)
    stratlib("init", tmp_path / "new", "--frame", project.folder / "frame.csv")
    config = tmp_path / "new" / "config.yaml"
    settings = load_config(config).settings
    assert settings.datasets["frame"].id == "code"
    assert settings.designs["survey"].boundaries.variables == (name,)
    assert "# within: region" in config.read_text()
    assert "239 rows" in stratlib("check", config)


def test_a_frame_without_rows_or_without_a_file(stratlib, tmp_path):
    frame = tmp_path / "names.csv"
    assert "names.csv" in stratlib("init", tmp_path, "--frame", frame, status=2)
    frame.write_text("name,kind\n")
    assert "no rows of data" in stratlib("init", tmp_path, "--frame", frame, status=2)


def test_amounts_in_the_first_column_are_not_taken_for_ids(stratlib, tmp_path):
    frame = tmp_path / "people.csv"
    frame.write_text("income,age\n" + "".join(f"{row**2}.25,{row % 50}\n" for row in range(200)))
    stratlib("init", tmp_path / "start", "--frame", frame)
    text = (tmp_path / "start" / "config.yaml").read_text()
    assert "variables: income" in text
    assert "id: income" not in text


@pytest.fixture
def start(stratlib, tmp_path):
    """Run `init` on a file or a text, then `check`. Gives what it printed, and its settings."""

    def start(content, *options):
        path, folder = content, Path(tempfile.mkdtemp(dir=tmp_path))
        if isinstance(content, str | bytes):
            path = tmp_path / "frame.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        printed = stratlib("init", folder, "--frame", path, *options)
        assert "is valid" in stratlib("check", folder / "config.yaml")
        settings = load_config(folder / "config.yaml").settings
        return " ".join(printed.split()), settings.datasets["frame"], settings.designs["survey"]

    return start


def rows(header, row, count=40):
    return "\n".join([header, *map(row, range(1, count + 1))]) + "\n"


def write_sheets(path, sheets):
    with pd.ExcelWriter(path) as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)
    return path


def test_the_sheet_that_is_read_is_stated_and_the_others_are_named(start, tmp_path):
    table = pd.DataFrame({"name": [f"n{k}" for k in range(30)], "sales": np.arange(30) ** 2})
    sheets = {"Read me": pd.DataFrame({"About": ["x"]}), "2023": table[:20], "2024": table}
    path = write_sheets(tmp_path / "frame.xlsx", sheets)
    printed, dataset, _ = start(path)
    assert dataset.sheet == "2024"
    assert "The sheet '2023' (20 rows: the same columns) is not read." in printed
    assert "'Read me'" in printed
    assert start(path, "--sheet", "2023")[1].sheet == "2023"


def test_a_repeated_column_is_shown_and_a_document_number_is_no_size(start):
    text = rows("documento;importe;importe", lambda k: f"{5100 + k // 2};{k * k},5;{k}")
    printed, dataset, design = start(text)
    assert "2 columns are headed 'importe': 'importe (1)', 'importe (2)'." in printed
    assert (dataset.separator, dataset.decimal, dataset.id) == (";", ",", None)
    assert design.boundaries.variables == ("importe (1)",)


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("Latitude", lambda k: 5 + k * 0.13),
        ("GPS_lon", lambda k: k * k / 50 - 3),
        ("geo1", lambda k: 46.5 + k * 0.01237),
        ("ZIP", lambda k: 501 + k**3),
        ("InvoiceNo", lambda k: k**3),
        ("asiakas", lambda k: 40_000 + 17 * k * k),
        ("Year built", lambda k: 1950 + k),
        ("Phone", lambda k: f"+41 44 {k**2}"),
    ],
)
def test_a_list_with_no_size_is_shared_among_its_groups(start, name, cell):
    text = rows(f"Region,Name,{name}", lambda k: f"{'NS'[k % 2]},Clinic {k},{cell(k)}")
    _, _, design = start(text)
    assert (design.boundaries, design.within) == (None, ("Region",))


def test_a_list_of_names_gets_a_simple_random_sample(start):
    printed, dataset, design = start(rows("Name", lambda k: f"Clinic {k}"))
    assert "simple random" in printed
    assert (dataset.id, design.within, design.budget.sample_size) == ("Name", (), 4)


def test_a_ledger_is_read_with_its_credits(start):
    def row(k):
        return f'i{k},Zürich,"({k * 90:,})"' if k % 5 == 0 else f"i{k},Bern,{k * 20}"

    printed, dataset, design = start(
        ("Ledger\n\n" + rows("item,town,amount", row)).encode("cp1252")
    )
    assert (dataset.negatives, dataset.thousands) == ("brackets", ",")
    assert (dataset.encoding, dataset.header_row) == ("cp1252", 3)
    assert design.boundaries.absolute
    assert "has two readings" in printed


def test_a_few_words_among_the_sizes_are_stated_as_missing(start):
    printed, dataset, design = start(
        rows("id,sales", lambda k: f"u{k},{k * k if k > 2 else 'n.a.'}")
    )
    assert (dataset.missing_values, dataset.on_missing) == (("n.a.",), "drop")
    assert design.boundaries.variables == ("sales",)
    assert "2 of 40 rows are left out" in printed


def test_a_row_that_counts_the_columns_is_no_header_and_a_first_code_is_the_id(start):
    text = rows(
        "Column,1,2,3\nGemeinde,Name,Bewohner,Land", lambda k: f"{k**3},G{k},{k * k + 0.5},A"
    )
    _, dataset, design = start(text)
    assert (dataset.header_row, dataset.id) == (2, "Gemeinde")
    assert design.boundaries.variables == ("Bewohner",)


def test_scores_are_no_coordinates_and_a_share_is_no_size(start):
    def row(k):
        scores = f"{40 + k * 7 % 31 + 1 / 7},{45 + k * 5 % 29 + 1 / 3},{30 + k * 7 % 61}"
        return f"s{k},{scores},0.{50 + k},{k * 2.1:.1f},{k * k + 30}"

    printed, _, design = start(rows("school,reading,maths,art,attendance total,pop %,elever", row))
    assert design.boundaries.variables == ("elever",)
    assert "taken for coordinates" not in printed
    assert printed.count("taken for shares") == 2
    assert "It could also be art." in printed


@pytest.mark.parametrize(
    ("column", "heading", "unit"),
    [("level", lambda k: 10 + k % 16 // 4 * 10, 60), ("art", lambda k: "H", "T")],
)
@pytest.mark.parametrize("subtotals", [False, True])
def test_heading_rows_are_named_and_left_out(start, column, heading, unit, subtotals):
    def row(k):
        if k % 4 != 1:
            return f"{unit},Place {k},{k * k}"
        total = sum((k + step) ** 2 for step in (1, 2, 3)) if subtotals else ""
        return f"{heading(k) if not subtotals else heading(1)},Place {k + 1},{total}"

    printed, dataset, design = start(rows(f"{column},name,people", row, 80))
    assert "20 row(s) look like headings" in printed
    assert (dataset.keep, dataset.on_missing) == ({column: (str(unit),)}, "error")
    assert (dataset.id, design.boundaries.variables) == ("name", ("people",))


def test_headings_without_a_record_type_but_not_a_region_without_sizes(start):
    text = rows("name,people", lambda k: f"Place {k},{'' if k % 5 == 1 else k * k}")
    assert "8 row(s) look like headings" in start(text)[0]
    text = rows("region,name,people", lambda k: f"{'NS'[k > 8]},P{k},{k * k if k > 8 else ''}")
    assert "look like headings" not in start(text)[0]


def test_an_r_file_with_three_rows(start):
    printed, dataset, _ = start(Path(__file__).parents[1] / "frames/formats/r_files/frame.rds")
    assert "frame.rds has 3 rows" in printed
    assert dataset.id == "id"


def made_up_column(chance, count):
    amounts = np.round(chance.lognormal(5, 2, count) * chance.choice([1, 1, -1], count), 2)
    kinds = [
        ("id", [f"{k:04d}" for k in range(count)]),
        ("Name", [f"Élan #{k}: 'x'" for k in range(count)]),
        ("district", chance.choice(["N", "S", "*", "null"], count)),
        ("amount", amounts),
        ("amount", [f"({-value:,.2f})" if value < 0 else f"{value:,.2f}" for value in amounts]),
        (
            "Betrag",
            [f"{abs(value):.2f}".replace(".", ",") + "-" * int(value < 0) for value in amounts],
        ),
        ("size\nin 2024", [f"{abs(value):,.0f}" for value in amounts]),
        ("weight", chance.choice([0, 0, 0, 0, 1, 5, 1000], count)),
        ("total", np.resize([5, -5], count)),
        ("row", np.full(count, 7)),
        ("Latitude", chance.uniform(-40, 40, count)),
        ("", chance.choice(["12", "n.a.", "400"], count)),
        ("date", [f"{k % 12 + 1:02d}/03/2024" for k in range(count)]),
    ]
    name, cells = kinds[chance.integers(len(kinds))]
    return pd.Series(cells, name=name).mask(chance.random(count) < chance.choice([0, 0, 0.2]))


def made_up_table(chance):
    count = int(chance.choice([1, 2, 3, 9, 60]))
    return pd.concat([made_up_column(chance, count) for _ in range(chance.integers(1, 6))], axis=1)


@pytest.mark.parametrize("seed", range(40))
def test_a_starter_config_passes_check_whatever_the_frame(stratlib, tmp_path, seed):
    chance, path = np.random.default_rng(seed), tmp_path / "frame.xlsx"
    table = made_up_table(chance)
    if seed % 3:
        separator, encoding = chance.choice([*",;\t"]), chance.choice(["utf-8", "cp1252"])
        table.to_csv(path, sep=str(separator), encoding=str(encoding), index=False)
    else:
        write_sheets(path, {"A": table, "B": table, "C": made_up_table(chance)})
    try:
        text = starter_config(path, tmp_path, {}).text
    except InputError:
        assert not any(table.columns) or table.dropna(how="all").empty
        return
    (tmp_path / "config.yaml").write_text(text, encoding="utf-8")
    assert "is valid" in stratlib("check", tmp_path / "config.yaml")
