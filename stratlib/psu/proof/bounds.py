"""A lower bound on V² for all strata that meet the restrictions, and what it proves."""

import math
from dataclasses import dataclass

from stratlib.arrays import Integers
from stratlib.psu.blocks import make_blocks, of_blocks
from stratlib.psu.problem import Problem
from stratlib.psu.proof.neighbour_bound import neighbour_bound
from stratlib.psu.proof.partitioning import MOST_BLOCKS, TOLERANCE, least_partition
from stratlib.psu.variance import scaled_variance

WORK = 250_000_000
"""The work limit at effort 1: the candidates that the search for strata may look at."""

_MOST_BOUNDED = 5_000  # like MOST_BLOCKS, it grows with the square root of the effort


@dataclass(frozen=True)
class Bound:
    """A lower bound on V², and the best strata that were seen on the way to it."""

    value: float
    """No strata that meet the restrictions have a lower V²."""
    labels: Integers | None
    """The best strata known that meet the restrictions."""
    why_loose: str = ""
    """Why the bound may be below the least V²; empty if it is the least V²."""

    def conclude(self, v2: float, broken: bool) -> tuple[float, float | None, str]:
        """The lower bound, the gap and a sentence, for strata that may break the restrictions."""
        reason = f" {self.why_loose}" if self.why_loose else ""
        if broken:
            sentence = (
                "These strata break the restrictions, so nothing is proven about them. Strata "
                f"that meet the restrictions have a V² of at least {self.value:.6g}."
            )
            return self.value, None, sentence + reason
        if self.value >= v2 * (1 - TOLERANCE):
            return v2, 0.0, "Proven optimal: no strata that meet the restrictions have a lower V²."
        gap = 1 - self.value / v2
        if not self.why_loose:
            return self.value, gap, f"Not optimal: the least possible V² is {100 * gap:.3g}% lower."
        sentence = f"Not proven optimal: the least possible V² is at most {100 * gap:.3g}% lower."
        return self.value, gap, sentence + reason


def bound_variance(problem: Problem, labels: Integers | None, effort: float) -> Bound:
    """Bound V² from below, starting from strata that meet the restrictions if any are known."""
    blocks = make_blocks(problem)
    count = len(blocks.sums)
    if labels is not None:
        v2 = scaled_variance(problem, labels)
        if v2 == 0 or problem.strata in (1, count):
            return Bound(v2, labels)
    growth = math.sqrt(max(effort, 1))
    if count > (most := int(_MOST_BOUNDED * growth)):
        return Bound(0.0, labels, _too_many("A bound", most, count))
    most = int(MOST_BLOCKS * growth)
    if labels is None or count > most:
        why_loose = (
            "No strata that meet the restrictions were found, so the bound is a rough one."
            if labels is None
            else "The bound is a rough one. " + _too_many("A full proof", most, count)
        )
        return Bound(neighbour_bound(blocks)[0] * blocks.unit, labels, why_loose)
    result = least_partition(blocks, of_blocks(blocks, labels), min(int(WORK * effort), 2**56))
    if result.labels is not None:
        labels = result.labels[blocks.of_psu]
    if result.complete:
        return Bound(scaled_variance(problem, labels), labels)
    why_loose = (
        "The proof stopped at its limit of work or memory; more proof_effort may narrow the gap."
    )
    return Bound(result.bound * blocks.unit, labels, why_loose)


def _too_many(what: str, most: int, count: int) -> str:
    return f"{what} is tried for at most {most:,} PSUs at this proof_effort, not for {count:,}."
