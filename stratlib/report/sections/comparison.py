"""The table that ranks boundary methods, or allocations, under one budget."""

from stratlib.report.answer import Answer
from stratlib.report.claims import objective
from stratlib.report.summary.roles import EVALUATED, in_role
from stratlib.report.tables import COUNT, EXACT, MULTIPLE, PERCENT, Column, Table

PAGE_VARIABLES = 4


def comparison(answer: Answer, family: str, title: str) -> Table:
    """Rank the compared methods by their objective. `family` is "boundary" or "allocation"."""
    rows = answer.results.table(f"{family}_methods")
    rows = rows.astype({"strata": float, "sample_size": float})
    rows["ratio"] = rows["objective"] / rows["objective"].iloc[0]
    rows = rows.sort_values("objective", kind="stable")
    cvs = [column for column in rows.columns if column.startswith("cv_")]
    evaluated = [f"cv_{name}" for name in in_role(answer.results, EVALUATED)]
    shown = list(dict.fromkeys([*cvs[:1], *evaluated[:2], *cvs]))[:PAGE_VARIABLES]
    measure = answer.results.budget.minimised.capitalize()
    if answer.results.budget.least_cost and not answer.kind_summary.has_costs:
        measure = "Sample"
    columns = [
        Column("Method", rows["method"].mask(rows["chosen"], rows["method"] + ", chosen")),
        Column("Strata", rows["strata"], COUNT, on_page=rows["strata"].nunique() > 1),
        Column("Sample", rows["sample_size"], COUNT),
        Column("Cost", rows["cost"], EXACT, on_page=not rows["cost"].equals(rows["sample_size"])),
        *(
            Column(f"CV of {name.removeprefix('cv_')}", rows[name], PERCENT, on_page=name in shown)
            for name in cvs
        ),
        Column(f"{measure} against the chosen", rows["ratio"], MULTIPLE, bars=True),
    ]
    note = f"Every method is held to the same budget, and ranked by {objective(answer.results)}."
    if draw := answer.results.design.selection.departure:
        note += f" These CVs are for a simple random draw, not the {draw} one."
    if answer.last_units:
        note += " Only the chosen design has a randomised last unit, and spends it on average."
    return Table(
        title,
        columns,
        note,
        remarks=[failure and f"Failed: {failure}" for failure in rows["failure"]],
        marked=rows["chosen"],
        sheet=f"{family.capitalize()} methods",
        source=f"{family}_methods.parquet",
    )
