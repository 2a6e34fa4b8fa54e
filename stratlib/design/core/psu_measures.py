"""The variables on which PSU strata are scored, each with its measure of size."""

from collections.abc import Sequence

from stratlib.config.model import Evaluation
from stratlib.config.psu import PsuDefinition


def psu_measures(psu: PsuDefinition, evaluate: Sequence[Evaluation]) -> tuple[tuple[str, str], ...]:
    """List the distinct (variable, measure of size) pairs: the stratifiers, then `evaluate`."""
    pairs = [(column, psu.size) for column in psu.variables]
    for evaluation in evaluate:
        if evaluation.denominator is None:
            pairs += [(column, evaluation.size or psu.size) for column in evaluation.variables]
    return tuple(dict.fromkeys(pairs))
