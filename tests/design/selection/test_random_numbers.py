"""Numbers that cannot bias a draw: subsamples, rotation, and steps from a previous design."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from stratlib import InputError, design_survey
from stratlib.selection.uniformity import refuse_uneven
from tests.project import businesses

FRAME = businesses(2400)
PREVIOUS = {"stratum": "old", "probability": "chance", "selected": "was"}


def drawn(frame, size, seed=0, **selection):
    settings = {"within": "region", "budget": {"sample_size": size}, "selection": selection}
    return design_survey(frame, settings, id="code", seed=seed).sample


def test_a_subsample_of_our_own_sample_is_refused_until_it_has_a_stream():
    sample = FRAME[FRAME["code"].isin(drawn(FRAME, 200)["id"])]
    with pytest.raises(InputError, match=r"far from uniform.*`selection\.stream`"):
        drawn(sample, 50)
    fresh = set(drawn(sample, 50, stream="follow_up")["id"])
    assert 3 < len(fresh & set(drawn(FRAME, 50)["id"])) < 25


def test_the_rest_of_a_frame_is_refused_too():
    with pytest.raises(InputError, match="far from uniform: 0 of 2,200"):
        drawn(FRAME[~FRAME["code"].isin(drawn(FRAME, 200)["id"])], 50)


def test_a_subsample_of_psus_is_refused_until_it_has_a_stream():
    psu = {"size": "price", "sample": 100, "selection": {"method": "pareto"}}
    ids = design_survey(FRAME, {"psu": psu}, id="code").sample["id"]
    sample, settings = FRAME[FRAME["code"].isin(ids)], {"psu": psu | {"sample": 20}}
    with pytest.raises(InputError, match=r"`psu\.selection\.stream`"):
        design_survey(sample, settings, id="code")
    assert (
        len(design_survey(sample, settings | {"selection": {"stream": "b"}}, id="code").sample)
        == 20
    )


def test_honest_numbers_pass_also_when_rounded():
    generator = np.random.default_rng(0)
    for count in (1, 2, 3, 10, 100, 10_000, 1_000_000):
        for decimals in (1, 2, 3, 4, 6, 17):
            numbers = generator.random(count).round(decimals) % 1
            refuse_uneven(numbers, "")
    with pytest.raises(InputError, match="between 0 and"):
        refuse_uneven(numbers[:12] / 1000, "")


def test_the_same_share_of_each_stratum_rotates_out_every_period():
    frame = FRAME.assign(region=np.repeat(["few", "many", "all"], [50, 2340, 10]))
    counts = {"few": 40, "many": 24, "all": 10}

    def panel(**selection):
        allocation = {"method": {"name": "given", "counts": counts}, "reserve": 8}
        settings = {"within": "region", "allocation": allocation, "selection": selection}
        return design_survey(frame, settings, id="code").sample

    panels = [panel(rotate={"share": 0.25, "period": period}) for period in range(8)]
    assert panels[0].equals(panel())
    for before, after in pairwise(panels):
        left = before[~before["id"].isin(after["id"])]
        assert left["group"].value_counts().to_dict() == {"few": 10, "many": 6}
        assert after["id"].nunique() == 74
    assert not panels[0].query("group == 'many'")["id"].isin(panels[4]["id"]).any()


def test_small_strata_rotate_unevenly_and_the_real_share_is_stated():
    frame = FRAME.assign(region=np.arange(2400) % 60)

    def panel(period):
        rotate = {"share": 0.25, "period": period}
        settings = {"within": "region", "budget": {"sample_size": 120}}
        return design_survey(frame, settings | {"selection": {"rotate": rotate}}, id="code")

    panels = [panel(period) for period in range(5)]
    left = [1 - old.sample["id"].isin(new.sample["id"]).mean() for old, new in pairwise(panels)]
    assert left == [0.5, 0, 0.5, 0]
    stated = [results.summary["unit_rotation"] for results in panels]
    assert [shares["share"] for shares in stated] == [None, *left]
    assert [shares["next_share"] for shares in stated[:4]] == left
    assert "50% in period 1 and 0% in period 2" in " ".join(panels[1].summary["warnings"])


def test_a_pareto_panel_of_psus_rotates_by_about_the_share():
    def panel(period):
        selection = {"method": "pareto", "rotate": {"share": 0.25, "period": period}}
        psu = {"size": "price", "sample": 400, "selection": selection}
        return design_survey(FRAME, {"psu": psu}, id="code")

    old, new = panel(5), panel(6)
    left = len(set(old.sample["id"]) - set(new.sample["id"]))
    assert left == pytest.approx(100, abs=25)
    assert new.summary["psu_rotation"]["share"] == left / 400


@pytest.mark.parametrize("method", ["cube", "local_pivotal", "local_cube"])
def test_units_are_balanced_and_spread_across_strata(project, method):
    selection = {"method": method}
    if "cube" in method:
        selection["balance"] = "price"
    if "local" in method:
        selection["coordinates"] = {"x": "price", "y": "exports"}
    design = {"within": "town", "budget": {"sample_size": 48}, "selection": selection}
    results = project.publish(design | {"evaluate": "price", "simulate": 600})
    assert results.table("sample").groupby("group").size().tolist() == [2] * 24
    assert results.summary["selection"]["variance"] == "simulated"
    row, precision = results.table("simulation").iloc[0], results.table("precision")
    assert row["variance"] == pytest.approx(row["predicted_variance"], rel=0.25)
    assert precision["variance"][0] == pytest.approx(row["predicted_variance"])
    assert (precision["variance"][0] < precision["variance"][1:].sum() / 3) == ("cube" in method)
    page = results.files["report.html"].read_text("utf-8")
    assert ("Map of the sample" in page) == ("local" in method)
    assert ("Balance of the sample" in page) == ("cube" in method)


def test_text_and_numbers_sort_a_systematic_sample_together():
    places = FRAME.sort_values(["town", "sales", "code"]).reset_index(drop=True)
    ids = drawn(FRAME, 48, method="systematic", sort_by=["town", "sales"])["id"]
    north = places.index[places["code"].isin(ids) & (places["region"] == "North")]
    assert set(np.diff(north)) == {50}


def two_groups(lost=()):
    frame = pd.DataFrame({"part": [*"aaaabbbb"], "old": 1, "chance": [0.4, 0.3, 0.2, 0.1] * 2})
    return frame.assign(was=[1, 0, 0, 0, 0, 0, 1, 0], people=frame["chance"]).drop(list(lost))


def overlap(frame, seed=0, within="part", **previous):
    psu = {"size": "people", "previous": PREVIOUS | previous}
    psu |= {"variables": "people", "method": {"name": "given", "column": "part"}}
    return design_survey(frame, {"within": within, "psu": psu}, seed=seed).table("psus")


def test_old_strata_numbered_within_groups_are_read_by_group():
    for seed in range(4):
        psus = overlap(two_groups(), seed)
        assert psus["selected"].equals(psus["previous_selected"])
    assert psus["previous_stratum"].nunique() == 2


def test_doubtful_old_strata_are_refused_until_the_config_says():
    with pytest.raises(InputError, match=r"0\.9 in a, 0\.7 in b.*by_group"):
        overlap(two_groups([3, 5]))
    assert overlap(two_groups([3, 5]), by_group=True)["previous_stratum"].nunique() == 2
    assert overlap(two_groups([3, 5]), by_group=False)["previous_stratum"].nunique() == 1


def test_an_old_stratum_may_cross_the_new_groups():
    frame = two_groups().assign(chance=[0.5, 0.4, 0.3, 0.1, 0.1, 0.2, 0.3, 0.1])
    assert overlap(frame)["previous_stratum"].nunique() == 1


def chain(strata, streams, method=None):
    """The selections of designs A, B, A, B, in which one seed draws many like strata."""
    frame = pd.DataFrame({"part": np.repeat(range(strata), 3)})
    designs = [np.tile(sizes, strata) for sizes in ([6.0, 3, 1], [1.0, 3, 6])]
    psu = {"size": "people", "variables": "people", "method": {"name": "given", "column": "part"}}
    for step, stream in enumerate(streams):
        step_settings = psu | {
            "selection": {"stream": stream},
            "previous": PREVIOUS | {"method": method} if step else None,
        }
        results = design_survey(frame.assign(people=designs[step % 2]), {"psu": step_settings})
        psus = results.table("psus")
        frame = frame.assign(old=psus["stratum"], chance=psus["probability"], was=psus["selected"])
        yield psus["selected"].to_numpy().reshape(-1, 3), results.summary["warnings"]


@pytest.mark.parametrize(
    ("streams", "method"),
    [
        ([None] * 4, None),
        ([None, "b", "c", "d"], None),
        pytest.param([None] * 4, "overlap", marks=pytest.mark.slow),
    ],
)
def test_each_step_of_a_chain_has_fresh_numbers(streams, method):
    """PSU 1 is kept one time in six. Used numbers would never keep one that they once let go."""
    first, second, third, fourth = (selected for selected, _ in chain(100, streams, method))
    moved_before = first[:, 0] & ~second[:, 0] & third[:, 0]
    assert 0 < fourth[moved_before, 0].sum() < moved_before.sum() / 2


def test_a_chain_too_small_to_recognise_is_warned_of():
    (_, _), (_, warnings) = chain(1, [None, None])
    assert any("psu.selection.stream" in warning for warning in warnings)
    (_, _), (_, warnings) = chain(1, [None, "second"])
    assert not any("stream" in warning for warning in warnings)
