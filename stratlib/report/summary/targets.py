"""How a design stands against its targets."""

from collections.abc import Iterator

from stratlib.results.design_results import DesignResults
from stratlib.wording import amount, counted, percent


def error_phrase(measure: str, value: float) -> str:
    """Word an error in a target's measure: a CV, a margin in points or a relative margin."""
    if measure == "margin":
        return f"±{percent(value).removesuffix('%')} points"
    return percent(value) if measure == "cv" else f"±{percent(value)}"


def saving(results: DesignResults, saved: float) -> str:
    """Word what relaxing a target saves: in units, unless there are costs and no sample size."""
    settings = results.design
    costed = settings.allocation.unit_cost != 1 or not results.kind.allocates
    in_cost = costed and results.budget.sample_size is None
    return f"{amount(saved, 2)} in cost" if in_cost else f"{amount(saved, 2)} units"


def targets_sentence(results: DesignResults, subject: str = "It") -> str:
    """Say how many targets are met, and which comes off worst. `subject` starts the sentence."""
    figures = results.figures.targets
    assert figures is not None
    measure = "CV" if figures.measure == "cv" else figures.measure.replace("_", " ")
    achieved, limit = (
        error_phrase(figures.measure, figures.limit * ratio) for ratio in (figures.worst_ratio, 1)
    )
    levels = {
        target.confidence for target in results.budget.targets if target.measure == figures.measure
    }
    if figures.measure != "cv" and len(levels) == 1:
        achieved += f" at {100 * levels.pop():g}% confidence"
    worst = f"{figures.worst} has a {measure} of {achieved}, against a target of {limit}"
    if figures.count == 1:
        return f"{subject} {'meets' if figures.met else 'misses'} its target: {worst}."
    if figures.met == figures.count:
        return f"{subject} meets all {figures.count:,} targets. At the closest, {worst}."
    missed = figures.count - figures.met
    return f"{subject} misses {missed:,} of {figures.count:,} targets. At the worst, {worst}."


def sentences(results: DesignResults) -> Iterator[str]:
    """Say how the design stands against its targets, and which of them is the costliest."""
    figures, budget = results.figures.targets, results.design.budget
    if figures is None or budget is None or not budget.targets:
        return
    if results.figures.cv:  # without a CV, the precision sentence has said this already
        yield targets_sentence(results)
    if figures.count > 1 and figures.binding and figures.price:
        yield (
            f"{counted(figures.binding, 'target binds', 'targets bind')}. The dearest is "
            f"{figures.dearest}: loosening it by 1% of itself would save about "
            f"{saving(results, figures.price)}."
        )
