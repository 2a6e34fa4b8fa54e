"""The section that sets each fitted model beside its earlier data."""

from collections.abc import Iterator
from functools import partial

from stratlib.report.answer import Answer
from stratlib.report.page import Block, Plots
from stratlib.report.plots import models as draw
from stratlib.report.plots.canvas import PANELS, plot
from stratlib.report.tables import COUNT, PERCENT, Column, Table


def _table(answer: Answer) -> Table:
    """Build the table of the fitted models, with each anticipated CV and its range."""
    summary, models = answer.results.figures, answer.results.design.models
    ranges = [summary.cv_range.get(name) for name in models]
    columns = [
        Column("Variable", list(models)),
        Column("Anticipated from", [model.of for model in models.values()]),
        Column(
            "Fitted on", [f"{model.fit.y} against {model.earlier}" for model in models.values()]
        ),
        Column("Rows", [summary.models[name].rows for name in models], COUNT),
        Column("CV", [summary.cv[name] for name in models], PERCENT),
        Column("Range from", [interval and interval.low for interval in ranges], PERCENT),
        Column("Range to", [interval and interval.high for interval in ranges], PERCENT),
    ]
    return Table("The fitted models", columns, sheet="Models", source="summary.json")


def model_blocks(answer: Answer) -> Iterator[Block]:
    """Yield the section "Models", if the design fitted any."""
    results = answer.results
    if not (models := results.design.models):
        return
    yield (
        "A model gives each unit a mean and a residual variance. Strata can remove the spread of "
        "the means, but not the residual variance, and the anticipated CV counts both."
    )
    yield _table(answer)
    all_points, all_bins = results.table("model_points"), results.table("model_bins")
    plots = []
    for name, model in list(models.items())[:PANELS]:
        points, bins = all_points[all_points["model"] == name], all_bins[all_bins["model"] == name]
        mean = partial(draw.mean, points=points, size=model.earlier, study_variable=model.fit.y)
        plots.append(plot(f"The mean of {name}", mean))
        if points["sd"].any():
            spread = partial(draw.spread, points=points, bins=bins, size=model.earlier)
            plots.append(plot(f"The spread of {name}", spread))
    note = (
        "Of many rows, an even selection is drawn. Rows whose size is 0 or unknown are fitted "
        "apart, and not drawn. On a log scale, an outcome of 0 lies at the bottom."
    )
    if len(models) > PANELS:
        note += f" These are the first {PANELS} models; model_bins.parquet has them all."
    yield Plots(plots, note)
