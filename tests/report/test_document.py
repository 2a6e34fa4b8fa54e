import matplotlib
import numpy as np
import pandas as pd
import pytest

from stratlib.frames.store.files import FORMAT_VERSION, write_table
from stratlib.report.document import report_files
from stratlib.report.tables import PAGE_ROWS
from stratlib.results.design_results import DesignResults
from tests.report.pages import (
    DESIGNS,
    MARKUP,
    NOTE,
    PLACES,
    assert_figures_match,
    frame,
    open_workbook,
    parse,
)


def shown_figures(document):
    return [
        (element.attributes["data-figure"], element.text)
        for element in document.find(None, "data-figure")
    ]


def share(text):
    return float(text.removesuffix("%").replace(",", "")) / 100


def plot_titles(document):
    pictures = [
        element for element in document.find(None, "role") if element.attributes["role"] == "img"
    ]
    return [element.attributes["aria-label"] for element in pictures if element.find("svg")]


@pytest.mark.parametrize("design", DESIGNS)
def test_figures_are_those_of_the_summary(design, results, page):
    shown, summary = shown_figures(page(design)), results(design).summary
    assert_figures_match(shown, summary)
    assert {f"cv.{name}" for name in summary["cv"]} <= {place for place, _ in shown}


@pytest.mark.parametrize("design", DESIGNS)
def test_a_page_stands_alone_and_its_links_lead_somewhere(design, results, page):
    document, folder = page(design), results(design).files["report.html"].parent
    ids = [element.attributes["id"] for element in document.find(None, "id")]
    assert len(set(ids)) == len(ids)
    assert not document.find("script", "src")
    links = [link.attributes["href"] for link in document.find("a")]
    assert "../../index.html" in links
    assert all(link[1:] in ids if link[0] == "#" else (folder / link).is_file() for link in links)
    version = {"name": "stratlib-format-version", "content": str(FORMAT_VERSION)}
    assert version in [meta.attributes for meta in document.find("meta")]
    assert not {"nan", "nan%", "None", "inf", "<NA>"} & set(document.text.split())


def test_the_bytes_repeat_whatever_the_plotting_settings_and_without_the_units(results):
    files = results("two_stage").files
    without_units = DesignResults({name: files[name] for name in files if name != "units.parquet"})
    with matplotlib.rc_context({"text.usetex": True, "lines.linewidth": 9}):
        again = report_files(without_units)
    assert again == {name: files[name].read_bytes() for name in ("report.html", "design.xlsx")}


def test_each_stage_has_its_plots(page):
    assert plot_titles(page("one_stage")) == [
        "Distribution and boundaries",
        "Cost against the number of strata",
        "Where the sample goes",
        "The cost-variance frontier",
        "Simulated against predicted variance",
    ]
    assert plot_titles(page("two_stage"))[:6] == [
        "PSUs on their components, group North",
        "PSUs on their components, group South",
        "Map of the PSUs",
        "Stratum sizes",
        "V² against the number of strata",
        "V² of each method, and its spread over starts",
    ]


def test_users_text_stays_text(page):
    document = page("markup")
    assert NOTE in document.text
    assert not [tag for tag in ("img", "script", "b", "r") if document.find(tag)]
    assert {row[1] for row in document.rows("The strata")} == set(PLACES)
    for place in PLACES:
        drawn = document.labelled(f"Distribution and boundaries, group {place}")
        assert any(label.text.startswith(MARKUP) for label in drawn.find("text"))


def test_evaluated_columns_stand_beside_the_targets(page):
    staff, sales = page("one_stage").rows("Precision of each total")
    assert (staff[1], staff[3]) == ("stratified on", "4.00%")
    assert (sales[1], sales[3]) == ("evaluated only", "–")
    assert "meets 3 of its 3 targets" in page("markup").text


def test_a_loss_against_a_simple_random_sample_is_admitted(results, page):
    summary, document = results("two_stage").summary, page("two_stage")
    ratio = summary["cv"]["clustered"] / summary["simple_random_cv"]["clustered"]
    assert ratio > 1
    gain = document.rows("Precision of each total")[0][-1]
    assert share(gain) == pytest.approx(1 - ratio**2, abs=1e-4)
    assert "which is worse than" in document.text
    assert "For clustered and same, a simple random sample" in document.text
    assert "more precise" not in page("one_stage").text


def test_both_parts_of_a_two_stage_variance_add_up(page):
    _, psus, units, both, _ = page("two_stage").rows("The two parts of the variance")[0]
    assert min(share(psus), share(units)) > 0.01
    assert np.hypot(share(psus), share(units)) == pytest.approx(share(both), abs=2e-4)


def test_a_method_that_failed_comes_last_with_its_reason(page):
    chosen, other, failed = page("one_stage").rows("Boundary methods ranked")
    assert (chosen[0], chosen[-1], other[0]) == ("optimal, chosen", "1.000 ×", "quantile")
    assert set(failed[1:-1]) == {"–"}
    assert failed[-1].startswith("Failed: the boundaries leave no units")


def test_a_method_that_breaks_a_restriction_is_shown_so(results, page):
    scores = results("first_stage").table("psu_methods").set_index("method")["violations"]
    rows = page("first_stage").rows("Methods ranked by V²")
    broken = [bool(scores[row[0].removesuffix(", chosen")]) for row in rows]
    assert broken == sorted(broken)
    assert broken == [row[-1].startswith("Breaks the restrictions") for row in rows]
    assert set(broken) == {True, False}


def test_v2_is_a_share_of_that_with_no_strata(results, page):
    tables = results("first_stage")
    rows = tables.table("psu_precision").merge(tables.table("psu_scaling"), on="variable")
    left = (rows["factor"] @ rows["variance"]) / (rows["factor"] @ rows["unstratified_variance"])
    ranked = {row[0]: row[1] for row in page("first_stage").rows("Methods ranked by V²")}
    assert share(ranked["friedman_rubin_pps, chosen"]) == pytest.approx(left, abs=1e-4)


def test_the_four_analyses_of_judkins_and_singh(results, page):
    tables, document = results("first_stage"), page("first_stage")
    method = "friedman_rubin (forcing=true, reassignment=true)"
    (test,) = document.rows("Mean V² over starts, and the t-test between methods")
    assert float(test[-2]) == pytest.approx(tables.table("psu_tests")["t"][0], abs=0.005)
    assert [row[0] for row in document.rows("V² of the linkages")] == ["single_linkage"]

    gains = document.rows(f"What forcing and reassignment gain: {method}")
    counts = np.array([row[1:] for row in gains], dtype=int)
    assert counts.sum(axis=0).tolist() == [10, 2, 1]
    starts = tables.table("psu_starts").query("method == @method")
    assert counts[0, 0] == np.isclose(starts["climbed"], starts["reassigned"], rtol=1e-10).sum()

    passes = [row[1:5] for row in document.rows(f"The criterion after each pass: {method}")]
    expected = starts[["initial", "climbed", "forced", "reassigned"]]
    np.testing.assert_allclose(np.array(passes, dtype=float), expected, rtol=1e-3)


def test_cost_errors_come_with_the_condition_for_stopping(page):
    document = page("two_stage")
    rows = document.rows("Costs that are off by a factor")
    assert [row[:3] for row in rows[2:]] == [
        ["as planned", "40", "40"],
        ["× 2", "80", "20"],
        ["× 5", "200", "8"],
    ]
    assert "stopping must not depend on the results" in document.text


def test_a_simulation_that_disagrees_is_pointed_out(results, page, tmp_path):
    assert "Every bias is within 3 Monte Carlo errors" in page("one_stage").text
    simulation, path = results("one_stage").table("simulation"), tmp_path / "simulation.parquet"
    simulation.loc[1, "bias"] = 4 * simulation.loc[1, "bias_error"]
    write_table(path, simulation)
    altered = DesignResults(results("one_stage").files | {path.name: path})
    document = parse(report_files(altered)["report.html"])
    assert "Every bias" not in document.text
    agreed, biased = document.rows("Simulated and predicted precision")
    assert biased == [*biased[: len(agreed)], "Off by more than 3 Monte Carlo errors: the bias."]


_TOWNS = "unit: town, size: staff, method: beale, starts: 2"
ODD_DESIGNS = {
    "Every PSU is self-representing": f"""
        psu: {{{_TOWNS}, variables: sales, strata: 0, self_representing: {{min_size: 1}}}}
        simulate: 10
    """,
    "has no effect on those strata": f"psu: {{{_TOWNS}, variables: staff, strata: 3}}",
    "The total of zero is 0": """
        boundaries: {variables: same, strata: 1, method: quantile}
        allocation: {variables: zero}
        budget: {sample_size: 10}
        simulate: 10
    """,
    "with no sampling error": """
        boundaries: {variables: north, strata: 2, method: quantile}
        budget: {sample_size: 240}
    """,
    "Units with staff below 3 were not sampled": """
        boundaries:
          {variables: staff, strata: 2, method: quantile, cut_off: 3, certainty: {min_value: 60},
           model: {slope: 2, variance: 1}}
        selection: {method: systematic}
        budget: {sample_size: 40}
    """,
    "as runs in the order of clustered": """
        boundaries: {variables: staff, strata: 3, method: fisher, order_by: clustered}
        allocation: {method: kadane, travel_cost: 3, response_rate: 0.8}
        budget: {cost: 40}
    """,
    "tuned to the frame's own values": """
        boundaries: {variables: [staff, exports], strata: 3, method: {name: tree, effort: 0.01}}
        budget: {cv: 0.1}
    """,
}


@pytest.mark.parametrize("phrase", ODD_DESIGNS)
@pytest.mark.filterwarnings("error::RuntimeWarning:stratlib.report", "error::UserWarning")
def test_odd_designs_are_reported(phrase, project):
    project.write_frame(frame())
    results = project.design(ODD_DESIGNS[phrase])
    document = parse(report_files(results)["report.html"])
    assert phrase in document.text
    assert_figures_match(shown_figures(document), results.summary)


def test_many_groups_give_a_small_page_and_a_whole_workbook(project):
    count = 12_000
    values = np.random.default_rng(0).lognormal(3, 1.5, count)
    project.write_frame(
        pd.DataFrame({"code": range(count), "area": np.arange(count) % 300, "x": values})
    )
    design = """
        within: area
        boundaries: {variables: x, strata: 2, method: {name: quantile}}
        allocation: {compare: []}
        budget: {sample_size: 1500}
    """
    files = report_files(project.design(design))
    document = parse(files["report.html"])
    assert len(files["report.html"]) < 250_000
    assert len(document.rows("The strata")) == PAGE_ROWS
    assert f"the first {PAGE_ROWS} of 600 rows" in document.text
    assert "6 of 300 groups" in document.text
    assert open_workbook(files["design.xlsx"])["Strata"].max_row == 3 + 600
