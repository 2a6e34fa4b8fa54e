"""Reading a report as a user would, and the designs that the tests report on."""

import io
from dataclasses import dataclass, field
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pytest

from tests.project import businesses

MARKUP = "$x^2$ <b>売上</b>"
PLACES = ("=1+1", "<script>alert(1)</script>", "<r><t>北海道 $\\frac$</t></r>")
NOTE = "<img src=x onerror=alert(1)> {{ 7 * 7 }}"
IDS = ("007", "=SUM(A1:A9)", "{=A1}", "mailto:nobody", "1e5", "12345678901234567890")

_TOWNS = "unit: town, size: staff, method: friedman_rubin_pps, starts: 4"
DESIGNS = {
    "one_stage": """
        boundaries:
          variables: staff
          strata: 3
          compare: [quantile, {name: given, boundaries: [1000000]}]
        allocation: {unit_cost: price}
        budget: {cv: 0.04, fixed_cost: 100}
        evaluate: sales
        simulate: 200
    """,
    "two_stage": f"""
        within: region
        psu:
          {{{_TOWNS}, variables: sales, strata: 3, prove: true,
           coordinates: {{longitude: east, latitude: north}}}}
        allocation: {{variables: clustered, method: kadane}}
        budget: {{sample_size: 40}}
        evaluate: [zero, same]
        simulate: 10
    """,
    "first_stage": """
        psu:
          size: staff
          variables: [sales, exports]
          strata: 4
          size_tolerance: 0.9
          method: friedman_rubin_pps
          starts: 10
          compare: [{name: friedman_rubin, forcing: true, reassignment: true}, single_linkage]
    """,
    "cluster": """
        within: region
        psu:
          {unit: town, cost: 30, replacements: 1, min_size: {size: 11, action: raise},
           coordinates: {longitude: east, latitude: north}}
        take: {min: 2, max: 8}
        allocation: {response_rate: 0.9}
        budget:
          targets: [{variables: price, cv: 0.08}, {proportion: 0.4, icc: 0.1, by: region, cv: 0.3}]
        evaluate: [zero, same]
        simulate: 50
    """,
    "no_variable": "{within: region, budget: {sample_size: 240}}",
    "markup": {
        "note": NOTE,
        "within": "place",
        "boundaries": {"variables": MARKUP, "strata": 2, "method": "quantile"},
        "budget": {"cv": 0.2, "each_group": True},
        "evaluate": "long_" * 40,
    },
}


def frame():
    table = businesses()
    town = np.arange(len(table)) % 24
    table.loc[: len(IDS) - 1, "code"] = IDS
    return table.assign(
        zero=0.0,
        same=0.1,
        clustered=(town % 12) ** 3 + 1.0,
        east=(town + 350) % 360 - 180.0,
        north=-40.0 + town * 7 % 11,
        place=np.array(PLACES)[town % 3],
        **{MARKUP: table["sales"], "long_" * 40: table["exports"]},
    )


@dataclass
class Element:
    tag: str
    attributes: dict
    text: str = ""
    children: list = field(default_factory=list)

    def find(self, tag=None, attribute=None):
        """Every element below this one with that tag or that attribute."""
        matches = []
        for child in self.children:
            if child.tag == tag or attribute in child.attributes:
                matches.append(child)
            matches += child.find(tag, attribute)
        return matches

    def labelled(self, title):
        """The table or the plot with this title."""
        (match,) = (
            element
            for element in self.find(None, "role")
            if element.attributes["aria-label"] == title
        )
        return match

    def rows(self, title):
        """A table's rows as lists of texts. A row's remark is its last text."""
        return [
            [cell.text for cell in row.find("td")] for row in self.labelled(title).find("tbody")
        ]


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Element("document", {})]

    def handle_starttag(self, tag, attributes):
        element = Element(tag, dict(attributes))
        self.open[-1].children.append(element)
        if tag not in {"meta", "link", "wbr"}:
            self.open.append(element)

    def handle_endtag(self, tag):
        assert self.open.pop().tag == tag

    def handle_data(self, data):
        if self.open[-1].tag != "style":
            for element in self.open:
                element.text += data


def parse(content):
    parser = _Parser()
    parser.feed(content.decode())
    (document,) = parser.open
    return document


def open_workbook(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def look_up(summary, place):
    section, _, name = place.partition(".")
    return summary[section][name] if name else summary[section]


def assert_figures_match(shown, summary):
    """Each (place in summary.json, text) is the summary's value, to the last digit shown."""
    wanted = {"sample_size"} | {f"cv.{name}" for name in list(summary["cv"])[:1]}
    assert wanted <= {place for place, _ in shown}
    for place, text in shown:
        if (value := look_up(summary, place)) is None:
            assert text in {"–", "n/a"}
            continue
        digits = text.removesuffix("%").replace(",", "")
        half_step = 0.5001 * 10.0 ** -len(digits.partition(".")[2])
        scaled = 100 * value if text.endswith("%") else value
        assert float(digits) == pytest.approx(scaled, abs=half_step), place
