"""The pages in headless Chromium, opened from their files."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from stratlib.config.loader import load_config
from stratlib.jobs.plan import JobPlan
from stratlib.results.design_results import DesignResults, read_manifest
from tests.report.pages import assert_figures_match

pytestmark = pytest.mark.slow

EXAMPLE = Path(__file__).parents[2] / "config" / "config.yaml"
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
OPEN_ALL = "document.querySelectorAll('details').forEach(folded => folded.open = true)"
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
FIGURES = "elements => elements.map(cell => [cell.dataset.figure, cell.innerText])"
CUT_LABELS = """
    [...document.querySelectorAll('svg text')].filter(label => {
        const box = label.getBoundingClientRect();
        const plot = label.closest('svg').getBoundingClientRect();
        return box.left < plot.left - 2 || box.right > plot.right + 2
            || box.top < plot.top - 2 || box.bottom > plot.bottom + 2;
    }).map(label => label.textContent)
"""


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("install Chromium, and put it on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


def check_page(browser, path, summaries):
    """`summaries` has each design's summary, by the selector of its part of the page."""
    page, complaints, requests = browser.new_page(offline=True), [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("dialog", complaints.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    page.evaluate(OPEN_ALL)
    for width in (400, 1400):
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate(OVERFLOW) == 0, (path, width)
        assert page.evaluate(CUT_LABELS) == [], (path, width)
    for selector, summary in summaries.items():
        assert_figures_match(
            page.eval_on_selector_all(f"{selector} [data-figure]", FIGURES), summary
        )
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 670, "height": 900})  # A4, within its margins
    assert page.evaluate(OVERFLOW) == 0, (path, "print")
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    page.close()


def check_folder(browser, folder):
    names = read_manifest(folder)["settings"]["designs"]
    designs = {name: DesignResults.in_folder(folder, name) for name in names}
    for results in designs.values():
        check_page(browser, results.files["report.html"], {"main": results.summary})
    cards = {f"[data-design={name}]": results.summary for name, results in designs.items()}
    check_page(browser, folder / "index.html", cards)


def test_every_kind_of_design(browser, published):
    check_folder(browser, published)


def test_the_example(browser, project):
    plan = JobPlan(load_config(EXAMPLE), project.results)
    project.execute(plan, plan.pending())
    check_folder(browser, project.results)


def test_every_county_of_the_united_states(browser, project, reference_data):
    project.write_frame(pd.read_csv(reference_data / "frames" / "us_counties.csv", dtype=str))
    design = """
        within: state
        psu:
          size: pop16_2012
          variables: [unemp_2012, poverty_2012, black_2012]
          stratum_size: 300000
          method: friedman_rubin_pps
          coordinates: {longitude: lon, latitude: lat}
    """
    results = project.publish(design, dataset={"id": "fips"})
    assert results.summary["psu"]["psus"] == 3142
    assert results.files["report.html"].stat().st_size < 750_000
    check_folder(browser, project.results)
