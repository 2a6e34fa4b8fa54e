import re

import pytest

from stratlib.report.claims import claims_of
from tests.report.pages import DESIGNS, look_up


def verdicts(results):
    return {claim.subject: claim.verdict for claim in claims_of(results)}


@pytest.mark.parametrize("design", DESIGNS)
def test_a_page_says_proven_just_where_the_gap_is_zero(design, results, page):
    document, summary = page(design), results(design).summary
    shown = document.find(None, "data-gap")
    proven = [look_up(summary, element.attributes["data-gap"]) == 0 for element in shown]
    assert shown
    assert [element.text == "proven optimal" for element in shown] == proven
    assert len(re.findall(r"\bproven\b", document.text)) == sum(proven)


def test_a_claim_names_what_was_minimised(results):
    (claim,) = claims_of(results("one_stage"))
    assert (claim.subject, claim.verdict) == ("Boundaries and allocation", "proven optimal")
    assert "a lower variable cost" in claim.sentence
    assert verdicts(results("markup")) == {
        "Boundaries": "no proof",
        "Allocation for these strata": "proven optimal",
    }


def test_the_least_gap_is_no_proof(results):
    design = results("one_stage")
    design.summary["boundaries"]["gap"] = 2e-7
    assert verdicts(design) == {
        "Boundaries and allocation": "gap of 2.0e-05%",
        "Allocation for these strata": "proven optimal",
    }


def test_a_second_stage_is_optimal_only_given_the_selected_psus(results):
    design = results("two_stage")
    design.summary["allocation"]["gap"] = 0.0
    first, second = claims_of(design)
    assert "V²" in first.sentence
    assert second.sentence.startswith("Given the selected PSUs, no other allocation")
    assert "second-phase variance for clustered" in second.sentence


def test_strata_that_break_a_restriction_have_no_gap(project):
    results = project.design("""
        psu:
          {unit: town, size: staff, variables: [sales, exports], strata: 3, size_tolerance: 0.2,
           method: single_linkage, prove: true, proof_effort: 0.01}
    """)
    (claim,) = claims_of(results)
    assert claim.gap is None
    assert "break a restriction" in claim.sentence
