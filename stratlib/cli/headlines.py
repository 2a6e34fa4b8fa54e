"""What the terminal says of a finished run."""

from collections.abc import Mapping

from stratlib.cli.output import out, print_table, print_warnings
from stratlib.report.answer import Answer
from stratlib.report.claims import PSU_GAP
from stratlib.report.returns_summary import returns_sentences
from stratlib.report.summary.leading_cv import precision_sentence
from stratlib.report.summary.roles import role
from stratlib.results.design_results import DesignResults
from stratlib.results.returns_results import ReturnsResults
from stratlib.wording import amount, percent


def _row(answer: Answer) -> dict[str, str]:
    """Give a design's cells in the terminal's table, by their headings."""
    summary = answer.results.figures
    return {
        "Strata": f"{summary.strata:,}",
        "Sample": f"{summary.sample_size:,}",
        "Cost": amount(summary.cost) if answer.kind_summary.has_costs else "",
        "CV": "\n".join(f"{name} {percent(cv)}" for name, cv in summary.cv.items()),
        "Role": "\n".join(role(answer.results, name) for name in summary.cv),
    }


def _proofs(answer: Answer) -> str:
    """Say in one line what is proven about each of the design's choices."""
    psu = answer.results.design.psu
    if not answer.claims:
        return "Every PSU is self-representing." if psu and psu.searched else ""
    verdicts = []
    for claim in answer.claims:
        not_asked = claim.figure == PSU_GAP and claim.gap is None and psu and not psu.prove
        verdicts.append(f"{claim.subject}: {'no proof asked for' if not_asked else claim.verdict}.")
    return " ".join(verdicts)


def _print_tables(name: str, answer: Answer) -> None:
    """Print the tables of targets and of what-ifs, if the design has several of either.

    They need pandas, which is imported only here so that other designs do not wait for it.
    """
    results = answer.results
    targets, budget = results.figures.targets, results.design.budget
    several = targets and targets.count > 1 and budget and budget.targets
    if not (several or results.design.vary):
        return
    from stratlib.cli.tables import show_table, show_targets
    from stratlib.report.what_if_table import what_if_table

    if several:
        show_targets(results.table("targets"), name)
    if results.design.vary:
        show_table(what_if_table(answer), name)
    out.print()


def print_headlines(designs: Mapping[str, DesignResults]) -> None:
    """Print a table of the designs, then their precision, caveats, tables and warnings."""
    answers = {name: Answer(results) for name, results in designs.items()}
    rows = [{"Design": name} | _row(answer) for name, answer in answers.items()]
    headers = [header for header in rows[0] if any(row[header] for row in rows)]
    out.print()
    print_table(headers, [[row[header] for header in headers] for row in rows])
    out.print()
    for name, answer in answers.items():
        out.print(f"{name}: {precision_sentence(answer.kind_summary)}")
        for line in filter(None, (*answer.remarks, _proofs(answer))):
            out.print(f"  {line}")
    for name, answer in answers.items():
        _print_tables(name, answer)
    for name, answer in answers.items():
        print_warnings(name, answer.warnings)


def print_returns(name: str, results: ReturnsResults) -> None:
    """Print the response to a survey, what became of its targets, and the warnings."""
    out.print(f"{name}: {' '.join(returns_sentences(results.figures))}")
    print_warnings(name, results.figures.warnings)
