"""The table of every variable's CV, and the variables for which the design is a loss."""

from stratlib.report.summary.base import SAME, KindSummary
from stratlib.report.summary.roles import role
from stratlib.report.tables import PERCENT, Column, Table
from stratlib.results.design_results import DesignResults
from stratlib.wording import series


def target(results: DesignResults, name: str) -> float | None:
    """A variable's CV target, which may be one for each group."""
    budget, served = results.design.budget, results.design.survey_variables
    return budget.target(name) if budget and name in served else None


def losses(opening: KindSummary) -> str:
    """A sentence on the variables that the baseline would estimate better."""
    if not (names := [name for name in opening.summary.cv if (opening.gain(name) or 0) <= -SAME]):
        return ""
    kind = opening.results.kind
    sentence = f"For {series(names)}, {opening.baseline.phrase} would be more precise."
    if opening.baseline.figure != "simple_random_cv":
        return sentence
    cause = "clustering in PSUs, or of " if kind.selects_psus else ""
    return f"{sentence} That can be the price of {cause}unequal weights."


def variables_table(opening: KindSummary) -> Table:
    results, summary, baseline = opening.results, opening.summary, opening.baseline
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
        each = budget.each_group and results.design.within
        heading = "Target in each group" if each else "Target"
        columns.append(Column(heading, [target(results, name) for name in names], PERCENT))
    columns += [
        figures(baseline.heading, baseline.figure),
        Column("Gain", [opening.gain(name) for name in names], PERCENT),
    ]
    note = (
        "The coefficient of variation (CV) is the standard error of an estimated total, as a "
        "share of that total. The gain is the share of variance that the design removes from "
        f"{baseline.note}."
    )
    return Table("Precision of each total", columns, note, source="summary.json")
