"""The page that sets a config's designs side by side."""

from collections import Counter
from collections.abc import Iterator, Sequence

from stratlib.report.answer import Answer
from stratlib.report.page import render
from stratlib.report.returns_summary import returns_sentences
from stratlib.report.tables import COUNT, EXACT, PERCENT, Column, Table
from stratlib.results.design_results import DesignResults
from stratlib.results.layout import DESIGNS, RETURNS
from stratlib.results.returns_results import ReturnsResults

PAGE_VARIABLES = 8


def _comparisons(answers: Sequence[Answer]) -> Iterator[Table]:
    """Yield a table of the designs on each dataset that has more than one."""
    by_dataset: dict[str, list[Answer]] = {}
    for answer in answers:
        by_dataset.setdefault(answer.results.design.dataset, []).append(answer)
    for dataset, compared in by_dataset.items():
        if len(compared) < 2:
            continue
        summaries = [answer.results.figures for answer in compared]
        design_counts = Counter(name for summary in summaries for name in summary.cv)
        costs = [
            answer.results.figures.cost if answer.kind_summary.has_costs else None
            for answer in compared
        ]
        columns = [
            Column("Design", [answer.name for answer in compared]),
            Column("Strata", [summary.strata for summary in summaries], COUNT),
            Column("Sample", [summary.sample_size for summary in summaries], COUNT, bars=True),
            Column("Cost", costs, EXACT, bars=True, on_page=any(costs)),
            *(
                Column(
                    f"CV of {name}",
                    [summary.cv.get(name) for summary in summaries],
                    PERCENT,
                    bars=True,
                )
                for name, _ in design_counts.most_common(PAGE_VARIABLES)
            ),
        ]
        note = (
            "A design flatters the variables that it was stratified on or designed for. "
            "Its card below says which those are."
        )
        yield Table(f"Designs on the dataset “{dataset}”", columns, note, source="The list below")


def index_page(designs: Sequence[DesignResults], returns: Sequence[ReturnsResults] = ()) -> bytes:
    """Build index.html, with a card for each design or returns, and tables of the designs."""
    answers = [Answer(results) for results in designs]
    comparisons = list(_comparisons(answers))
    return render(
        "index.html",
        answers=answers,
        comparisons=comparisons,
        folder=DESIGNS,
        returns=[(results, returns_sentences(results.figures)) for results in returns],
        returns_folder=RETURNS,
        note=(designs[0].trail if designs else returns[0].trail).notes["config"],
    )
