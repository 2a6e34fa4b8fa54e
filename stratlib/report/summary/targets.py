"""How a design stands against its targets."""

from collections.abc import Iterator

from stratlib.results.design_results import DesignResults
from stratlib.wording import amount, counted, percent


def worded(measure: str, value: float) -> str:
    """An error in the terms of a target."""
    if measure == "margin":
        return f"±{percent(value).removesuffix('%')} points"
    return percent(value) if measure == "cv" else f"±{percent(value)}"


def saving(results: DesignResults, price: float) -> str:
    """A price, in units unless the user gave costs and no sample size."""
    settings = results.design
    costed = settings.allocation.unit_cost != 1 or not results.kind.allocates
    in_cost = costed and results.budget.sample_size is None
    return f"{amount(price, 2)} in cost" if in_cost else f"{amount(price, 2)} units"


def standing(results: DesignResults) -> str:
    """A sentence on how many targets are met, and on the one that comes off worst."""
    figures = results.figures.targets
    assert figures is not None
    measure = "CV" if figures.measure == "cv" else figures.measure.replace("_", " ")
    achieved, limit = (
        worded(figures.measure, figures.limit * ratio) for ratio in (figures.worst_ratio, 1)
    )
    levels = {own.confidence for own in results.budget.targets if own.measure == figures.measure}
    if figures.measure != "cv" and len(levels) == 1:
        achieved += f" at {100 * levels.pop():g}% confidence"
    worst = f"{figures.worst} has a {measure} of {achieved}, against a target of {limit}"
    if figures.count == 1:
        return f"It {'meets' if figures.met else 'misses'} its target: {worst}."
    if figures.met == figures.count:
        return f"It meets all {figures.count:,} targets. At the closest, {worst}."
    missed = figures.count - figures.met
    return f"It misses {missed:,} of {figures.count:,} targets. At the worst, {worst}."


def sentences(results: DesignResults) -> Iterator[str]:
    figures, budget = results.figures.targets, results.design.budget
    if figures is None or budget is None or not budget.targets:
        return
    if results.figures.cv:  # or else the lead has said it
        yield standing(results)
    if figures.count > 1 and figures.binding and figures.price:
        yield (
            f"{counted(figures.binding, 'target binds', 'targets bind')}. The dearest is "
            f"{figures.dearest}: loosening it by 1% of itself would save about "
            f"{saving(results, figures.price)}."
        )
