"""How a sample was drawn, and what that means for its CVs."""

import math
from collections.abc import Iterator

from stratlib.config.selection import SelectionChoice, SelectionControls
from stratlib.design.core.summary import SelectionFigures
from stratlib.results.design_results import DesignResults
from stratlib.wording import series


def steering_phrase(steering: SelectionControls) -> str:
    """What the draw was sorted, balanced and spread by. It follows the method's name."""
    places = steering.coordinates.columns.values() if steering.coordinates else ()
    parts = {"sorted by": steering.sort_by, "balanced on": steering.balance, "spread over": places}
    return "".join(f", {verb} {series(names)}" for verb, names in parts.items() if names)


def draw_phrase(steering: SelectionControls, method: SelectionChoice | None) -> str:
    return (method.entry.summary if method else "Brewer's method") + steering_phrase(steering)


def variance_phrase(figures: SelectionFigures) -> str:
    """Completes "The variance is ..."."""
    if draws := figures.variance_draws:
        # The standard deviation of R normal values has a relative error of 1 / √(2R).
        return (
            f"simulated from {draws:,} draws, which leaves each CV uncertain by about "
            f"{100 / math.sqrt(2 * draws):.0f}% of itself, and more for a very skewed variable"
        )
    return figures.variance


def sentences(results: DesignResults) -> Iterator[str]:
    """Say where a CV is not exact."""
    summary, psu = results.figures, results.design.psu
    stages = {"units": summary.selection}
    if psu and summary.psu and psu.draw.method and not results.kind.plans_takes:
        stages = {"PSUs": summary.psu.selection} | stages
    for what, figures in stages.items() if summary.cv else ():
        if figures and figures.variance != "exact":
            yield f"The variance of drawing the {what} is {variance_phrase(figures)}."
