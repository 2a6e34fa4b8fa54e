"""Quick proofs that a request is impossible, and the check of finished strata."""

import math
from collections.abc import Sequence

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.errors import ImpossibleError, InputError
from stratlib.methods import find_method
from stratlib.psu.graphs import block_labels, connected_components
from stratlib.psu.methods import METHODS
from stratlib.psu.problem import Problem

_WIDEN = "widen the size limits or change the number of strata."


def refuse_oversized(method: str, psu_count: int) -> None:
    """Refuse more PSUs than a method with quadratic memory is stated to take."""
    find_method(METHODS, method, {})
    most = METHODS[method].most_psus
    if most is not None and psu_count > most:
        raise InputError(
            f"method '{method}' holds a distance for every pair of PSUs and takes at most "
            f"{most:,}, but there are {psu_count:,}; use 'best' or 'friedman_rubin_pps', or "
            "split the PSUs into groups."
        )


def refuse_impossible(problem: Problem) -> None:
    """Raise `ImpossibleError` if counting shows that no strata meet the restrictions.

    A problem that passes may still have no solution.
    """
    blocks = block_labels(problem)
    _refuse_counts(problem, blocks)
    _refuse_apart(problem, blocks)
    _refuse_sizes(problem, blocks)
    _refuse_packing(problem, np.bincount(blocks, problem.sizes).astype(float))
    if problem.restrictions.adjacency is not None:
        _refuse_islands(problem, connected_components(problem.psus, problem.restrictions.adjacency))


def _figure(size: float) -> str:
    """Write a size for a message."""
    return f"{size:,.1f}".removesuffix(".0") if size >= 1000 else f"{size:.6g}"


def _limits(problem: Problem) -> str:
    """Write the limits on a stratum's size for a message, such as "at most 500"."""
    least, greatest = problem.size_limits
    if greatest == math.inf:
        return f"at least {_figure(least)}"
    return f"{_figure(least)} to {_figure(greatest)}" if least else f"at most {_figure(greatest)}"


def _refuse_counts(problem: Problem, blocks: Integers) -> None:
    """Refuse more strata than the PSUs, or the blocks kept together, can fill."""
    strata = problem.strata
    min_psus = problem.restrictions.min_psus
    if strata > problem.psus:
        raise ImpossibleError(
            f"{strata:,} strata asked for, but the PSUs that are not self-representing number "
            f"only {problem.psus:,}; ask for fewer strata."
        )
    if strata * min_psus > problem.psus:
        raise ImpossibleError(
            f"{strata:,} strata of at least {min_psus:,} PSUs need {strata * min_psus:,} PSUs, "
            f"but there are {problem.psus:,}; lower min_psus or ask for fewer strata."
        )
    most = np.minimum(np.bincount(blocks), min_psus).sum() // min_psus
    if strata > most:
        raise ImpossibleError(
            f"{strata:,} strata asked for, but the PSUs kept together leave enough for at most "
            f"{most:,}; ask for fewer strata or keep fewer PSUs together."
        )


def _refuse_apart(problem: Problem, blocks: Integers) -> None:
    """Refuse a set to keep apart that outnumbers the strata, or has PSUs kept together."""
    for members in problem.restrictions.apart:
        if len(members) > problem.strata:
            raise ImpossibleError(
                f"keeping PSUs {problem.named(members)} apart needs {len(members):,} strata, not "
                f"{problem.strata:,}; ask for more strata or keep fewer PSUs apart."
            )
        if tied := _first_pair_sharing_label(members, blocks):
            raise ImpossibleError(
                f"PSUs {problem.named(tied)} are to be kept both together and apart; drop one of "
                "the two restrictions."
            )


def _refuse_sizes(problem: Problem, blocks: Integers) -> None:
    """Refuse size limits that the mean stratum, or the stratum of the largest PSU, must break."""
    least, greatest = problem.accepted_sizes
    total = float(problem.sizes.sum())
    if not least <= total / problem.strata <= greatest:
        raise ImpossibleError(
            f"a total size of {_figure(total)} in {problem.strata:,} strata has a mean of "
            f"{_figure(total / problem.strata)}, but a stratum's size must be {_limits(problem)}; "
            f"{_WIDEN}"
        )
    block_sizes = np.bincount(blocks, problem.sizes)
    if block_sizes.max() > greatest:
        members = np.flatnonzero(blocks == block_sizes.argmax())
        subject, advice = (
            (f"PSU {problem.named(members)} has", "make it self-representing")
            if len(members) == 1
            else (f"PSUs {problem.named(members)}, kept together, have", "let them part")
        )
        raise ImpossibleError(
            f"{subject} size {_figure(block_sizes.max())}, above the greatest stratum size of "
            f"{_figure(problem.size_limits[1])}; {advice}, {_WIDEN}"
        )
    min_psus = problem.restrictions.min_psus
    ascending = np.sort(problem.sizes)
    smallest = ascending[-1] + ascending[: min_psus - 1].sum()
    if smallest > greatest:
        raise ImpossibleError(
            f"a stratum of {min_psus:,} PSUs that holds PSU "
            f"{problem.named([int(problem.sizes.argmax())])} has a size of at least "
            f"{_figure(smallest)}, above the greatest of {_figure(problem.size_limits[1])}; lower "
            f"min_psus, make that PSU self-representing, {_WIDEN}"
        )


def _refuse_packing(problem: Problem, block_sizes: Floats) -> None:
    """Refuse size limits that the largest blocks rule out, by the pigeonhole principle."""
    least, greatest = problem.accepted_sizes
    strata = problem.strata
    running = np.append(0, np.cumsum(np.sort(block_sizes)[::-1]))
    # Among the r·strata + 1 largest, some r + 1 share a stratum.
    for sharing, largest in enumerate(range(strata + 1, len(running), strata), start=2):
        size = running[largest] - running[largest - sharing]
        if size > greatest:
            raise ImpossibleError(
                f"with {strata:,} strata, {sharing:,} of the {largest:,} largest PSUs must share "
                f"one, whose size is then at least {_figure(size)}, above the greatest of "
                f"{_figure(problem.size_limits[1])}; {_WIDEN}"
            )
    # The r largest lie in at most r strata, so the other PSUs must fill the rest.
    for largest in range(1, strata):
        rest = running[-1] - running[largest]
        if rest < (strata - largest) * least:
            raise ImpossibleError(
                f"without the {largest:,} largest, the PSUs have a total size of {_figure(rest)}, "
                f"too little for the other {strata - largest:,} strata of at least "
                f"{_figure(problem.size_limits[0])}; make large PSUs self-representing, {_WIDEN}"
            )


def _refuse_islands(problem: Problem, islands: Integers) -> None:
    """Refuse contiguous strata that the map's separate areas cannot hold.

    `islands` gives each PSU's connected component. No stratum can span two.
    """
    restrictions = problem.restrictions
    for members in restrictions.together:
        if len(set(islands[list(members)])) > 1:
            raise ImpossibleError(
                f"PSUs {problem.named(members)} are to be kept together, but no chain of "
                "neighbours joins them; add links to the adjacency table or let them part."
            )
    least, greatest = problem.accepted_sizes
    sizes, counts = np.bincount(islands, problem.sizes), np.bincount(islands)
    fewest = np.maximum(np.ceil(sizes / greatest), 1)
    most = np.minimum(counts // restrictions.min_psus, np.floor(sizes / least) if least else counts)
    if (fewest > most).any():
        island = int(np.argmax(fewest > most))
        needs = []
        if least or greatest < math.inf:
            needs.append(f"a size of {_limits(problem)}")
        if restrictions.min_psus > 1:
            needs.append(f"at least {restrictions.min_psus:,} PSUs")
        raise ImpossibleError(
            f"no neighbour joins PSUs {problem.named(np.flatnonzero(islands == island))} to the "
            f"rest, and their size of {_figure(sizes[island])} cannot be divided into strata with "
            f"{' and '.join(needs)}; add links to the adjacency table, or make them "
            "self-representing."
        )
    if not fewest.sum() <= problem.strata <= most.sum():
        raise ImpossibleError(
            f"the adjacency table splits the PSUs into {len(sizes):,} separate areas, which need "
            f"from {fewest.sum():,.0f} to {most.sum():,.0f} contiguous strata, not "
            f"{problem.strata:,}; add links to it or change the number of strata."
        )


def _first_pair_sharing_label(members: Sequence[int], labels: Integers) -> list[int]:
    """The first two of these PSUs that have the same label; empty if all their labels differ."""
    seen: dict[int, int] = {}
    for psu in members:
        if seen.setdefault(labels[psu], psu) != psu:
            return [seen[labels[psu]], psu]
    return []


def violations(problem: Problem, labels: Integers) -> tuple[str, ...]:
    """A sentence for each kind of restriction that these strata break.

    >>> violations(Problem([1, 1, 2], [1, 3, 5], [1], 3), np.array([0, 0, 1]))
    ('The number of strata is 2, not the 3 asked for.',)
    """
    restrictions = problem.restrictions
    labels = np.unique(labels, return_inverse=True)[1]
    sizes, counts = np.bincount(labels, problem.sizes), np.bincount(labels)
    least, greatest = problem.accepted_sizes
    of_all = f"of the {len(sizes):,} strata"
    sentences = []
    if len(sizes) != problem.strata:
        sentences.append(
            f"The number of strata is {len(sizes):,}, not the {problem.strata:,} asked for."
        )
    if outside := np.count_nonzero((sizes < least) | (sizes > greatest)):
        sentences.append(
            f"The size limits ({_limits(problem)}) are broken in {outside:,} {of_all}: sizes run "
            f"from {_figure(sizes.min())} to {_figure(sizes.max())}."
        )
    if short := np.count_nonzero(counts < restrictions.min_psus):
        sentences.append(
            f"There are fewer than {restrictions.min_psus:,} PSUs in {short:,} {of_all}."
        )
    parted = [members for members in restrictions.together if len(set(labels[list(members)])) > 1]
    if parted:
        sentences.append(
            f"PSUs to be kept together are parted in {len(parted):,} of "
            f"{len(restrictions.together):,} sets, first {problem.named(parted[0])}."
        )
    pairs = [_first_pair_sharing_label(members, labels) for members in restrictions.apart]
    if joined := [pair for pair in pairs if pair]:
        sentences.append(
            f"PSUs to be kept apart share a stratum in {len(joined):,} of "
            f"{len(restrictions.apart):,} sets, first {problem.named(joined[0])}."
        )
    if restrictions.adjacency is not None:
        ends = labels[restrictions.adjacency]
        parts = connected_components(problem.psus, restrictions.adjacency[ends[:, 0] == ends[:, 1]])
        parts_of_strata = np.bincount(labels[np.unique(parts, return_index=True)[1]])
        if scattered := np.count_nonzero(parts_of_strata > 1):
            sentences.append(f"Contiguity is broken in {scattered:,} {of_all}.")
    return tuple(sentences)
