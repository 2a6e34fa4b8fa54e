"""How a sample was drawn, and what that means for its CVs."""

import math
from collections.abc import Iterator

from stratlib.config.psu import PsuSettings
from stratlib.config.selection import SelectionChoice, SelectionControls
from stratlib.design.core.summary import SelectionFigures
from stratlib.results.design_results import DesignResults
from stratlib.wording import and_list


def controls_phrase(controls: SelectionControls) -> str:
    """Word the selection controls to follow a method's name, as in ", sorted by region"."""
    places = controls.coordinates.columns.values() if controls.coordinates else ()
    parts = {"sorted by": controls.sort_by, "balanced on": controls.balance, "spread over": places}
    return "".join(f", {verb} {and_list(names)}" for verb, names in parts.items() if names)


def draw_phrase(controls: SelectionControls, method: SelectionChoice | None) -> str:
    """Name the selection method with its controls. Without a method, PSUs use Brewer's."""
    return (method.entry.summary if method else "Brewer's method") + controls_phrase(controls)


def variance_phrase(figures: SelectionFigures) -> str:
    """Say how a draw's variance was computed, to complete the sentence "The variance is ..."."""
    if draws := figures.variance_draws:
        # The standard deviation of R normal values has a relative error of 1 / √(2R).
        return (
            f"simulated from {draws:,} draws, which leaves each CV uncertain by about "
            f"{100 / math.sqrt(2 * draws):.0f}% of itself, and more for a very skewed variable"
        )
    return figures.variance


def sentences(results: DesignResults) -> Iterator[str]:
    """Name each stage of selection whose variance is approximated or simulated."""
    summary, psu = results.figures, results.design.psu
    stages = {"units": summary.selection}
    if psu and summary.psu and psu.draw.method and not results.kind.plans_takes:
        stages = {"PSUs": summary.psu.selection} | stages
    for drawn, figures in stages.items() if summary.cv else ():
        if figures and figures.variance != "exact":
            yield f"The variance of drawing the {drawn} is {variance_phrase(figures)}."


def probability_phrase(psu: PsuSettings) -> str:
    """Say what the PSUs' probabilities follow, to complete "They were selected with ..."."""
    return (
        "equal probabilities" if psu.selection.equal else f"probability proportional to {psu.size}"
    )
