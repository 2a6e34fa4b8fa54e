import subprocess
import sys

from tests.report.pages import DESIGNS, NOTE, assert_figures_match, parse


def test_each_design_has_its_figures_and_links(published, results):
    document = parse((published / "index.html").read_bytes())
    cards = document.find("article")
    assert [card.attributes["data-design"] for card in cards] == list(DESIGNS)
    for name, card in zip(DESIGNS, cards, strict=True):
        shown = [(element.attributes["data-figure"], element.text) for element in card.find("dd")]
        assert_figures_match(shown, results(name).summary)
        links = [link.attributes["href"] for link in card.find("a")]
        assert f"designs/{name}/report.html" in links
        assert all((published / link).is_file() for link in links)
    assert NOTE in document.text


def test_designs_on_one_frame_share_a_table(published, results):
    rows = parse((published / "index.html").read_bytes()).rows("Designs on the dataset “frame”")
    assert [(row[0], int(row[2])) for row in rows] == [
        (name, results(name).summary["sample_size"]) for name in DESIGNS
    ]


def test_the_index_needs_no_heavy_library():
    program = "import sys, stratlib.stages.write_index, stratlib.report.index; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "jinja2" in modules
    assert not {"matplotlib", "pandas", "numba"} & set(modules)
