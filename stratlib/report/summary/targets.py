"""How a design stands against its targets."""

from collections.abc import Iterator

from stratlib.design.core.summary import TargetFigures
from stratlib.results.design_results import DesignResults
from stratlib.wording import amount, counted, percent

USUAL_ASSURANCE = 0.9
MANY_TARGETS = 20
"""From so many on, the number that are likely to hold is rounded to a whole one."""


def chance_phrase(chance: float) -> str:
    """Word a simulated chance, which cannot tell certainty from something near it.

    >>> [chance_phrase(chance) for chance in (0, 0.734, 1)]
    ['<1%', '73%', '>99%']
    """
    if chance < 0.01:
        return "<1%"
    return ">99%" if chance > 0.99 else f"{chance:.0%}"


def error_phrase(measure: str, value: float, is_ratio: bool = False) -> str:
    """Word an error in a target's measure: a CV, a margin or a relative margin.

    A proportion's margin is in points, and that of a ratio or a mean in its own units.
    """
    if measure == "margin" and is_ratio:
        return f"±{amount(value, 3)}"
    if measure == "margin":
        return f"±{percent(value).removesuffix('%')} points"
    return percent(value) if measure == "cv" else f"±{percent(value)}"


def saving(results: DesignResults, saved: float) -> str:
    """Word what relaxing a target saves: in units, unless there are costs and no sample size."""
    settings = results.design
    costed = settings.allocation.unit_cost != 1 or not results.kind.allocates
    in_cost = costed and results.budget.sample_size is None
    return f"{amount(saved, 2)} in cost" if in_cost else f"{amount(saved, 2)} units"


def _anticipated_verdict(figures: TargetFigures, subject: str, worst: str) -> str:
    """Say how the anticipated errors stand against the targets. None of them is sure to be met."""
    start, missed = f"{subject} is anticipated to", figures.count - figures.met
    if figures.count == 1:
        return f"{start} {'miss' if missed else 'meet'} its target: {worst}."
    if missed:
        return f"{start} miss {missed:,} of {figures.count:,} targets. At the worst, {worst}."
    return f"{start} meet its {figures.count:,} targets. At the closest, {worst}."


def chances_sentence(results: DesignResults) -> str:
    """Say how many modelled targets are likely to hold, or return "" if there are none."""
    if (chances := results.figures.chances) is None:
        return ""
    least = chance_phrase(chances.least_chance)
    if chances.count == 1:
        sentence = f"The chance that the target for {chances.least_likely} holds is {least}."
    else:
        likely = f"{chances.likely_met:,.{0 if chances.count >= MANY_TARGETS else 1}f}"
        sentence = (
            f"Of the {chances.count:,} modelled targets, about {likely} are likely to hold. The "
            f"least likely is {chances.least_likely}, with a chance of {least}."
        )
    budget = results.budget
    if budget.least_cost and not budget.assurance and chances.least_chance < USUAL_ASSURANCE:
        sentence += (
            f" To design for a chance of {USUAL_ASSURANCE:.0%}, set “assurance: "
            f"{USUAL_ASSURANCE}” in the budget."
        )
    return sentence


def targets_sentence(results: DesignResults, subject: str = "It") -> str:
    """Say how many targets are met, and which comes off worst. `subject` starts the sentence."""
    figures, modelled = results.figures.targets, results.design.modelled_targets
    assert figures is not None
    measure = "CV" if figures.measure == "cv" else figures.measure.replace("_", " ")
    is_modelled = any(f"{figures.worst} ".startswith(f"{name} ") for name in modelled)
    measure = f"an anticipated {measure}" if is_modelled else f"a {measure}"
    achieved, limit = (
        error_phrase(figures.measure, figures.limit * ratio, figures.worst_is_ratio)
        for ratio in (figures.worst_ratio, 1)
    )
    levels = {
        target.confidence for target in results.budget.targets if target.measure == figures.measure
    }
    if figures.measure != "cv" and len(levels) == 1:
        achieved += f" at {100 * levels.pop():g}% confidence"
    worst = f"{figures.worst} has {measure} of {achieved}, against a target of {limit}"
    if modelled:
        return _anticipated_verdict(figures, subject, worst)
    if figures.count == 1:
        return f"{subject} {'meets' if figures.met else 'misses'} its target: {worst}."
    if figures.met == figures.count:
        return f"{subject} meets all {figures.count:,} targets. At the closest, {worst}."
    missed = figures.count - figures.met
    return f"{subject} misses {missed:,} of {figures.count:,} targets. At the worst, {worst}."


def sentences(results: DesignResults) -> Iterator[str]:
    """Say how the design stands against its targets, and which of them is the costliest."""
    figures, budget = results.figures.targets, results.design.budget
    if figures is None or budget is None:
        return
    if budget.targets and results.figures.cv:  # without a CV, the precision sentence has said it
        yield targets_sentence(results)
    if chances := chances_sentence(results):
        yield chances
    if budget.targets and figures.count > 1 and figures.binding and figures.price:
        yield (
            f"{counted(figures.binding, 'target binds', 'targets bind')}. The dearest is "
            f"{figures.dearest}: loosening it by 1% of itself would save about "
            f"{saving(results, figures.price)}."
        )
