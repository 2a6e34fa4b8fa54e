"""The table of every variable's CV, and the variables that the baseline estimates better."""

from stratlib.report.summary.base import NEGLIGIBLE_GAIN, KindSummary
from stratlib.report.summary.roles import estimand_word, role
from stratlib.report.tables import PERCENT, Column, Table
from stratlib.results.design_results import DesignResults
from stratlib.wording import and_list


def target(results: DesignResults, name: str) -> float | None:
    """Give a variable's CV target, or None. With `each_group` it applies in every group."""
    budget, survey_variables = results.design.budget, results.design.survey_variables
    return budget.target(name) if budget and name in survey_variables else None


def less_precise_sentence(kind_summary: KindSummary) -> str:
    """Name the variables that the baseline would estimate better, or return "" if none."""
    if not (
        names := [
            name
            for name in kind_summary.summary.cv
            if (kind_summary.gain(name) or 0) <= -NEGLIGIBLE_GAIN
        ]
    ):
        return ""
    kind = kind_summary.results.kind
    sentence = f"For {and_list(names)}, {kind_summary.baseline.phrase} would be more precise."
    if kind_summary.baseline.figure != "simple_random_cv":
        return sentence
    cause = "clustering in PSUs, or of " if kind.selects_psus else ""
    return f"{sentence} That can be the price of {cause}unequal weights."


def variables_table(kind_summary: KindSummary) -> Table:
    """Build the table of each variable's role, CV, target and gain over the baseline."""
    results, summary, baseline = kind_summary.results, kind_summary.summary, kind_summary.baseline
    names, budget = list(summary.cv), results.design.budget

    def figures(heading: str, key: str) -> Column:
        values = [getattr(summary, key)[name] for name in names]
        return Column(heading, values, PERCENT, figures=[f"{key}.{name}" for name in names])

    columns = [
        Column("Variable", names),
        Column("Role", [role(results, name) for name in names]),
        figures("CV", "cv"),
    ]
    if budget and budget.cv is not None:
        in_each_group = budget.each_group and results.design.within
        heading = "Target in each group" if in_each_group else "Target"
        columns.append(Column(heading, [target(results, name) for name in names], PERCENT))
    columns += [
        figures(baseline.heading, baseline.figure),
        Column("Gain", [kind_summary.gain(name) for name in names], PERCENT),
    ]
    word = estimand_word(results)
    note = (
        f"The coefficient of variation (CV) is the standard error of an estimated {word}, as a "
        f"share of that {word}. The gain is the share of variance that the design removes from "
        f"{baseline.note}."
    )
    return Table(f"Precision of each {word}", columns, note, source="summary.json")
