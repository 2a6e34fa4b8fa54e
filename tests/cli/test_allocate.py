import re

import pandas as pd
import pytest


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "strata.csv"
    path.write_text("stratum,N,S,mean,cost\n01,5,100,500,1\n02,100,1,10,1\n")
    return path


def test_a_full_stratum_and_the_order_of_work(stratlib, table, tmp_path):
    output, plan = tmp_path / "out.csv", tmp_path / "plan.csv"
    text = stratlib("allocate", table, "--sample-size", 20, "--output", output, "--plan", plan)
    written = pd.read_csv(output, dtype={"stratum": str})
    assert written.set_index("stratum")["sample"].to_dict() == {"01": 5, "02": 15}
    assert "Proven optimal" in text
    work = pd.read_csv(plan)
    assert work["reserve"].tolist() == [False] * 20 + [True] * 20
    assert work["variance"][19] == pytest.approx(100 * 85 / 15)


def test_every_kind_of_budget(stratlib, table):
    # With 15 of the second stratum the variance is 566.7; with 14 it is 614.3.
    for budget in (("--cost", 20.5), ("--variance", 600), ("--cv", 600**0.5 / 3500)):
        assert "Sample size 20," in stratlib("allocate", table, *budget)


def test_several_targets_on_the_swiss_strata(stratlib, reference_data):
    targets = [part for cv in (0.02, 0.05, 0.05, 0.02) for part in ("--cv", cv)]
    text = stratlib("allocate", reference_data / "frames" / "strata_swiss_28.csv", *targets)
    assert "Sample size 513," in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "exactly one"),
        (("--sample-size", 3), "below the 4 units"),
        (("--sample-size", 9, "--sd", "sigma"), "sigma"),
        (("--sample-size", 9, "--method", "neymann"), "Did you mean 'neyman'"),
        (("--cv", 0.1, "--cv", 0.2), "one for each"),
        (("--cv", "regoin=0.1"), "regoin"),
        (("--cv", "region"), "COLUMN=0.05"),
        (("--margin", 5), "5% is 0.05"),
    ],
)
def test_faults(stratlib, table, arguments, message):
    assert message in stratlib("allocate", table, *arguments, status=2)


def test_the_input_is_never_overwritten(stratlib, table):
    assert "is the input" in stratlib("allocate", table, "--cost", 9, "--output", table, status=2)


def test_a_stratums_range_of_values_is_not_read_as_bounds_on_its_sample(stratlib, table):
    table.write_text("N,S,minimum,maximum,min_sample\n50,1,0,9,7\n50,90,10,999,2\n")
    text = stratlib("allocate", table, "--sample-size", 20)
    assert re.findall(r"\b50\W+(\d+) ", text) == ["7", "13"]
    both = ("--sample-size", 20, "--min-per-stratum", 3)
    assert "not both" in stratlib("allocate", table, *both, status=2)


def test_a_spread_goes_with_its_own_mean(stratlib, table):
    table.write_text("N,mean,sd_tax,mean_tax\n50,900,1,2\n50,800,2,3\n")
    assert "mean from mean_tax" in stratlib("allocate", table, "--cv", 0.1)


def test_domains(stratlib, table, tmp_path):
    table.write_text(
        "region,trade,N,mean,sd\nA,x,900,10,8\nA,y,100,50,30\nB,x,300,10,9\nB,y,40,60,20\n"
    )
    output, targets = tmp_path / "out.csv", tmp_path / "targets.csv"
    limits = ("--cv", 0.05, "--cv", "region=0.06", "--cv", "trade=0.07")
    assert "Proven" in stratlib(
        "allocate", table, *limits, "--output", output, "--targets", targets
    )
    strata = pd.read_csv(table).assign(n=pd.read_csv(output)["sample"])
    strata = strata.eval("variance = N * sd**2 * (N - n) / n\ntotal = N * mean")
    sums = pd.concat(
        [strata.groupby(by)[["variance", "total"]].sum() for by in ("region", "trade")]
    )
    written = pd.read_csv(targets)
    assert written["cv"][1:].tolist() == pytest.approx(sums["variance"] ** 0.5 / sums["total"])
    assert written["met"].all()
    assert "misses 5 of its 5" in stratlib("allocate", table, *limits, "--sample-size", 30)


def test_margins_need_only_sizes(stratlib, table):
    table.write_text("stratum,N\nEast,1000\nWest,100\n")
    text = stratlib("allocate", table, "--margin", "stratum=0.05")
    assert "Sample size 358," in text  # 278 and 80


@pytest.mark.parametrize(
    ("rows", "ending"),
    [
        ("A,90,10,8,3\nB,90,10,8,90\n", "raise max_sample."),
        ("A,90,0,8,90\nB,90,10,8,90\n", "Drop its target."),
    ],
)
def test_a_refusal_offers_no_key_of_a_config(stratlib, table, rows, ending):
    table.write_text("region,N,mean,sd,max_sample\n" + rows)
    text = stratlib("allocate", table, "--cv", "region=0.05", status=2)
    assert " ".join(text.split()).endswith(ending)


def test_each_stratum_has_the_proportion_of_its_column(stratlib, tmp_path):
    path = tmp_path / "strata.csv"
    path.write_text("stratum,population,proportion\nkept,9800000,0.002\nchanged,200000,0.8\n")
    # Neyman: (0.98 × 0.04468 + 0.02 × 0.4)² / (0.005 / 1.96)² is 412.0.
    text = stratlib("allocate", path, "--margin", 0.005)
    assert re.search("Sample size 41[23],", text)
    assert "Sample size 97," in stratlib("allocate", path, "--margin", 0.1, "--proportion", 0.5)
