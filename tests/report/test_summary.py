"""A reader who stops after the summary is not misled."""

import numpy as np
import pytest

from stratlib import design_survey
from stratlib.cli.headlines import print_headlines
from tests.project import businesses

CUT = {"boundaries": {"variables": "staff", "strata": 3}, "budget": {"sample_size": 30}}
PSU = {"size": "staff", "variables": "sales", "strata": 8, "method": "beale"}


def lines(settings, frame=None):
    design = design_survey(businesses() if frame is None else frame, settings)
    return design, repr(design).splitlines()


def test_the_stratifiers_own_cv_is_called_so_in_its_sentence():
    _, (_, lead, advice, *_) = lines(CUT)
    assert "stratifier's own CV" in lead.split(". ")[-1]
    assert "“models”" in advice
    assert "cost" not in lead
    assert "at a cost of 90" in lines(CUT | {"allocation": {"unit_cost": 3}})[1][1]


def test_evaluated_columns_stand_beside_it():
    design, (_, _, beside, *rest) = lines(CUT | {"evaluate": "exports"})
    assert f"{design.summary['cv']['exports']:.2%} for exports" in beside
    assert "“models”" not in " ".join(rest)


def test_a_group_is_named_only_when_it_is_far_from_the_whole():
    frame = businesses().assign(part=np.where(np.arange(240) < 9, "small", "rest"))
    design, said = lines(
        CUT
        | {"within": "part", "boundaries": {"variables": "staff", "strata": {"*": 3, "small": 1}}},
        frame,
    )
    worst = design.precision.set_index("group")["cv"]["small"]
    assert f"worst group, part small, the CV of staff is {worst:.2%}" in " ".join(said)
    assert "worst" not in " ".join(lines(CUT | {"within": "region"})[1])


def test_psus_are_set_against_unstratified_pps():
    frame = businesses()
    design, said = lines({"psu": PSU})
    shares = frame["staff"] / frame["staff"].sum()
    variance = shares @ (frame["sales"] / shares - frame["sales"].sum()) ** 2 / 8
    plain = variance**0.5 / frame["sales"].sum()
    assert design.summary["unstratified_pps_cv"]["sales"] == pytest.approx(plain)
    assert f"unstratified PPS sample of as many PSUs would give {plain:.2%}" in said[1]
    assert "simple random" not in " ".join(said)
    assert "between-PSU part alone" in said[1]


def test_the_strata_are_shown_as_they_age():
    design, said = lines({"psu": PSU, "evaluate": {"variables": "exports", "size": "price"}})
    then, later = 1 - design.table("psu_precision")["gain"]
    sentence = (
        f"leave {then:.2%} on the figures that they were built on, and {later:.2%} on exports"
    )
    assert f"{sentence}, with price as the size" in " ".join(said)


def test_the_terminal_says_the_same_and_shows_no_cost_that_was_not_given(results, capsys):
    print_headlines({"towns": results("first_stage")})
    printed = capsys.readouterr().out
    assert "stratifier's own CV" in printed
    assert "Cost" not in printed
