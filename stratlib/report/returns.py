"""The report on a survey's returns: response, weights, precision, and reserves to release."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stratlib.design.core.groups import WHOLE_FRAME
from stratlib.report.page import Block, Caution, PageSection, render
from stratlib.report.returns_summary import returns_headlines, returns_sentences
from stratlib.report.tables import AMOUNT, COUNT, MULTIPLE, PERCENT, SERIAL, Column, Table
from stratlib.results.returns_results import ReturnsResults
from stratlib.wording import counted

_STEPS = {
    "design": "As drawn",
    "release": "Units released",
    "eligibility": "Unknown eligibility",
    "nonresponse": "Nonresponse",
    "calibration": "Calibration",
}
_CAUSES = {
    "response_effect": "fewer respondents than planned",
    "spread_effect": "answers that vary more than planned",
    "weighting_effect": "the weighting",
}


def _subject_columns(table: pd.DataFrame) -> list[Column]:
    """The columns that say what each estimate, or each target, is of."""
    names = (table["variable"] + " / " + table["denominator"]).fillna(table["variable"])
    if "statistic" in table:
        names = names.mask(table["statistic"] == "mean", "mean of " + names)
    domains = (table["by"] + " " + table["domain"]).fillna("all")
    has_domains = bool(table["by"].notna().any())
    return [Column("Variable", names), Column("Domain", domains, on_page=has_domains)]


def _place_columns(table: pd.DataFrame) -> list[Column]:
    columns = [
        Column("Stratum", table["stratum"], SERIAL),
        Column("Group", table["group"], on_page=bool((table["group"] != WHOLE_FRAME).any())),
    ]
    return [*columns, Column("PSU", table["psu"])] if "psu" in table else columns


def _outcome_columns(table: pd.DataFrame) -> list[Column]:
    """The counts that are not all 0, and the response rate."""
    headings = {
        "released": "Released",
        "reserves": "Of them reserves",
        "respondents": "Responded",
        "nonrespondents": "Did not",
        "ineligible": "Ineligible",
        "unknown": "Unknown",
    }
    counts = (name for name in headings if name in table and table[name].any())
    columns = [Column(headings[name], table[name], COUNT) for name in counts]
    return [*columns, Column("Response rate", table["response_rate"], PERCENT, bars=True)]


def _precision_blocks(results: ReturnsResults) -> Iterator[Block]:
    estimates = results.table("estimates")
    if estimates.empty:
        yield (
            "Nothing is estimated, since the returns have no column of a variable that the design "
            "was made for. Name others under “estimates”."
        )
        return
    columns = [
        *_subject_columns(estimates),
        Column("Respondents", estimates["respondents"], COUNT),
        Column("Estimate", estimates["estimate"], AMOUNT),
        Column("Standard error", estimates["se"], AMOUNT),
        Column("CV", estimates["cv"], PERCENT, bars=True),
    ]
    note = "The CV is the standard error as a share of the estimate."
    yield Table("Estimates", columns, note, source="estimates.csv")
    if len(planned := estimates[estimates["planned_cv"].notna()]):
        is_missed = planned["cv"] > planned["target_cv"]
        planned = planned.iloc[np.argsort(~is_missed.to_numpy(), kind="stable")]
        is_missed = is_missed.loc[planned.index]
        causes = planned[list(_CAUSES)].fillna(0).idxmax(axis=1).map(_CAUSES)
        has_targets = bool(planned["target_cv"].notna().any())
        columns = [
            *_subject_columns(planned),
            Column("Target CV", planned["target_cv"], PERCENT, on_page=has_targets),
            Column("Planned CV", planned["planned_cv"], PERCENT),
            Column("Response", planned["response_effect"], MULTIPLE),
            Column("Spread", planned["spread_effect"], MULTIPLE),
            Column("Weighting", planned["weighting_effect"], MULTIPLE),
            Column("Achieved CV", planned["cv"], PERCENT),
        ]
        yield Table(
            "The planned CV and the achieved one",
            columns,
            "The planned CV times the three effects is the achieved CV. Response is the effect of "
            "the real numbers of respondents. Weighting is that of the nonresponse classes and the "
            "calibration, beside an adjustment within strata. Spread is the rest: answers that "
            "vary more or less than planned, and the chance in an estimated standard error.",
            remarks=("Missed, mainly through " + causes + ".").where(is_missed, "").tolist(),
            marked=is_missed.tolist(),
            source="estimates.csv",
        )


def _reserve_blocks(results: ReturnsResults) -> Iterator[Block]:
    figures, cells = results.figures, results.table("reserves")
    outlook = results.table("outlook") if results.has("outlook") else None
    if not figures.reserves_left and (outlook is None or figures.targets):
        return
    if figures.reserves_to_release:
        yield (
            f"Release {counted(figures.reserves_to_release, 'more unit')}, which release.csv "
            "lists. This goes by the outcomes alone. It counts on no further answer from the units "
            "that are out now, and on the response rates so far."
        )
        cells = cells[cells["release"] > 0]
        columns = [
            *_place_columns(cells),
            Column("Planned respondents", cells["planned_respondents"], AMOUNT),
            Column("So far", cells["respondents"], COUNT),
            Column("Reserves left", cells["left"], COUNT),
            Column("Release", cells["release"], COUNT, bars=True),
        ]
        yield Table("Reserves to release", columns, source="reserves.parquet")
    elif figures.reserves_left:
        yield f"None of the {counted(figures.reserves_left, 'reserve')} left need be released."
    else:
        yield "There is no reserve to release."
    if outlook is None:
        return
    if (missed := int((~outlook["met_after"]).sum())) and not figures.meets_targets:
        yield Caution(
            f"Expect {missed:,} of {counted(len(outlook), 'CV')} to stay above the limit. Only "
            "more answers from the units that are out now, or a longer reserve, can mend that."
        )
    outlook = outlook.sort_values("met_after", kind="stable")
    has_more = figures.reserves_to_release > 0
    columns = [
        *_subject_columns(outlook),
        Column("Limit", outlook["limit"], PERCENT),
        Column("Expected now", outlook["cv_now"], PERCENT),
        Column("With these reserves", outlook["cv_after"], PERCENT, on_page=has_more),
    ]
    yield Table(
        "CVs to expect from the numbers of respondents",
        columns,
        "They rest on the design's own variances, before any calibration. The limit is the target, "
        "or the planned CV in a design without targets.",
        marked=(~outlook["met_after"]).tolist(),
        source="outlook.parquet",
    )


def _response_blocks(results: ReturnsResults) -> Iterator[Block]:
    strata = results.table("response")
    columns = [
        *_place_columns(strata),
        *_outcome_columns(strata),
        Column("Planned", strata["planned_response_rate"], PERCENT),
    ]
    yield (
        "A response rate is the respondents' share of the eligible units. Units of unknown "
        "eligibility count as eligible in the same share as the others."
    )
    yield Table("Response by stratum", columns, source="response.parquet")


def _weight_blocks(results: ReturnsResults) -> Iterator[Block]:
    steps = results.table("steps")
    is_idle = (steps["least_factor"] == 1) & (steps["greatest_factor"] == 1)
    steps = steps[~is_idle | (steps["step"] == "design")]
    columns = [
        Column("After", steps["step"].map(_STEPS)),
        Column("Units", steps["units"], COUNT),
        Column("Least factor", steps["least_factor"], AMOUNT),
        Column("Greatest factor", steps["greatest_factor"], AMOUNT),
        Column("Least weight", steps["least"], AMOUNT),
        Column("Greatest weight", steps["greatest"], AMOUNT),
        Column("Sum", steps["sum"], AMOUNT),
        Column("Kish's effect", steps["weighting_effect"], AMOUNT),
    ]
    note = (
        "Kish's effect is 1 plus the squared CV of the weights. Ineligible units keep a weight, "
        "and add nothing to an estimate. A step that changed nothing is left out."
    )
    yield Table("What each step did to the weights", columns, note)
    classes = results.table("classes")
    if results.figures.nonrespondents or results.figures.unknown:
        columns = [
            Column("Class", classes["class"]),
            *_outcome_columns(classes),
            Column("Factor", classes["factor"], AMOUNT),
        ]
        remarks = ("It has no respondent, and joins " + classes["joins"] + ".").fillna("")
        yield Table(
            "Nonresponse classes",
            columns,
            remarks=remarks.tolist(),
            source="classes.parquet",
            aside=results.settings.nonresponse is None,
        )
    if results.has("calibration"):
        controls = results.table("calibration")
        columns = [
            Column("Control", controls["control"]),
            Column("Units", controls["units"], COUNT),
            Column("Estimate before", controls["before"], AMOUNT),
            Column("Calibrated to", controls["total"], AMOUNT),
            Column("Ratio", controls["total"] / controls["before"], MULTIPLE),
        ]
        yield Table("Calibration", columns, source="calibration.parquet")


def _variance_blocks(results: ReturnsResults) -> Iterator[Block]:
    figures = results.figures
    yield (
        f"replicates.csv has {figures.replicates:,} bootstrap replicate weights, in the rows of "
        "weights.csv. They allow for finite populations, certain units, each stage and "
        "nonresponse, and repeat every adjustment. A standard error is the standard deviation of "
        "an estimate over the replicates."
    )
    yield from figures.variance_notes
    if figures.widened_replicates:
        yield (
            f"In {counted(figures.widened_replicates, 'replicate')} the calibration had to go "
            "beyond its bounds."
        )


def _record_blocks(results: ReturnsResults) -> Iterator[Block]:
    trail = results.trail
    columns = [
        Column("Subject", [decision.subject for decision in trail.decisions]),
        Column("Choice", [decision.choice for decision in trail.decisions]),
    ]
    yield Table("What was decided", columns, remarks=[made.reason for made in trail.decisions])
    columns = [
        Column("File", [file.path for file in trail.inputs]),
        Column("SHA-256", [file.sha256 for file in trail.inputs]),
    ]
    note = "The run's manifest has the hash of each of its files. audit.json has the settings."
    yield Table("Inputs", columns, note)


SECTIONS = {
    "Precision": _precision_blocks,
    "Reserves": _reserve_blocks,
    "Response": _response_blocks,
    "Weights": _weight_blocks,
    "Standard errors": _variance_blocks,
    "Provenance": _record_blocks,
}
"""In the order of the page. A section that yields nothing is left out."""


def returns_page(results: ReturnsResults) -> bytes:
    """Build the returns' report.html."""
    sections = [PageSection(title, list(blocks(results))) for title, blocks in SECTIONS.items()]
    return render(
        "returns.html",
        results=results,
        sentences=returns_sentences(results.figures),
        headlines=returns_headlines(results.figures),
        sections=[section for section in sections if section.blocks],
    )
