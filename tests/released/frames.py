"""The frames and stored runs that the pins start from. Never change one: add another."""

import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
from typer.testing import CliRunner

from stratlib.cli.main import app


def command(*arguments, status=0):
    """Run `stratlib`, check its exit status, and return what it prints."""
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def unpack_run(name, folder):
    """Unpack an archive of tests/audit/formats, and return its results folder."""
    with tarfile.open(Path(__file__).parents[1] / "audit/formats" / f"{name}.tar.xz") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder / "results"


def firms():
    """360 made-up firms in 60 towns in 3 regions."""
    generator, rows = np.random.default_rng(5), np.arange(360)
    staff = generator.lognormal(3, 0.9, 360).round().astype(int) + 2
    sales = (staff * generator.lognormal(2, 0.4, 360)).round(1)
    towns = generator.permutation(rows) % 60
    columns = {
        "code": [f"{row:04d}" for row in rows],
        "region": np.array(["east", "north", "west"])[towns % 3],
        "town": [f"T{town:02d}" for town in towns],
        "sector": generator.choice(["farming", "making", "selling"], 360),
        "staff": staff,
        "women": generator.binomial(staff, generator.beta(4, 4, 360)),
        "sales": sales,
        "profit": (sales * generator.beta(2, 8, 360)).round(1),
        "surveyed": np.where(rows % 3 > 0, sales, np.nan),
        "cost": generator.integers(4, 12, 360),
        "east": generator.uniform(5, 25, 360).round(3),
        "north": generator.uniform(50, 70, 360).round(3),
        "permanent": generator.random(360).round(6),
    }
    return pd.DataFrame(columns)


def write_frames(folder):
    """The example's frames, the made-up firms, and the frames that the recipes make."""
    command("init", folder)
    firms().to_csv(folder / "firms.csv", index=False)

    generator = np.random.default_rng(0)
    amounts, credits = generator.lognormal(6, 1.4, 5000), generator.random(5000) < 0.1
    ledger = pd.DataFrame({"invoice": range(1, 5001), "amount": amounts.round(2)})
    ledger.to_csv(folder / "first_ledger.csv", index=False)
    ledger.insert(1, "posted", pd.date_range("2023-12-01", "2025-01-31", 5000).strftime("%d/%m/%Y"))
    ledger["amount"] = [
        f"({amount:,.2f})" if credit else f"{amount:,.2f}"
        for amount, credit in zip(amounts, credits, strict=True)
    ]
    ledger.to_csv(folder / "ledger.csv", index=False)

    clinics = {
        "Name": [f"Clínica {number}" for number in range(1, 27)],
        "District": ["Alto"] * 14 + ["Évora"] * 9 + ["Ribeira"] * 3,
        "Phone": [f"0255 01{number:02d}" for number in range(1, 27)],
    }
    pd.DataFrame(clinics).to_excel(folder / "clinics.xlsx", sheet_name="Open", index=False)

    counties = pd.read_csv(folder / "frames/midwest.csv", dtype={"county_id": str})
    generator = np.random.default_rng(1)
    for year in (1, 2, 3, 8):
        change = generator.lognormal(0, 0.15, len(counties))
        counties[f"poor_{year}"] = (counties["poor"] * change).round()
    counties.to_csv(folder / "years.csv", index=False)


def with_previous(frame, column, design):
    """The frame's rows that were in an earlier design, with what that design did to their PSUs."""
    past = design.table("psus").set_index("psu")[["stratum", "probability", "selected"]]
    return frame.join(past.add_prefix("old_"), on=column, how="inner")
