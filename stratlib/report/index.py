"""The page that sets a config's designs side by side."""

from collections import Counter
from collections.abc import Iterator, Sequence

from stratlib.report.answer import Answer
from stratlib.report.page import render
from stratlib.report.tables import COUNT, EXACT, PERCENT, Column, Table
from stratlib.results.design_results import DesignResults
from stratlib.results.layout import DESIGNS

PAGE_VARIABLES = 8


def _comparisons(answers: Sequence[Answer]) -> Iterator[Table]:
    """A table for each frame that has several designs, since only they can be compared."""
    by_dataset: dict[str, list[Answer]] = {}
    for answer in answers:
        by_dataset.setdefault(answer.results.design.dataset, []).append(answer)
    for dataset, own in by_dataset.items():
        if len(own) < 2:
            continue
        summaries = [answer.results.figures for answer in own]
        shared = Counter(name for summary in summaries for name in summary.cv)
        costs = [one.results.figures.cost if one.opening.has_costs else None for one in own]
        columns = [
            Column("Design", [answer.name for answer in own]),
            Column("Strata", [summary.strata for summary in summaries], COUNT),
            Column("Sample", [summary.sample_size for summary in summaries], COUNT, bars=True),
            Column("Cost", costs, EXACT, bars=True, on_page=any(costs)),
            *(
                Column(f"CV of {name}", [one.cv.get(name) for one in summaries], PERCENT, True)
                for name, _ in shared.most_common(PAGE_VARIABLES)
            ),
        ]
        note = (
            "A design flatters the variables that it was stratified on or designed for. "
            "Its card below says which those are."
        )
        yield Table(f"Designs on the dataset “{dataset}”", columns, note, source="The list below")


def index_page(designs: Sequence[DesignResults]) -> bytes:
    answers = [Answer(results) for results in designs]
    comparisons = list(_comparisons(answers))
    return render("index.html", answers=answers, comparisons=comparisons, folder=DESIGNS)
