"""Search each group apart, keeping to its own targets and paying for the shared ones.

A mixture meets a group's own targets only on average, so its bound is short by part of a unit in
every group. Solving each group in whole numbers wins that back, and gives designs that fit together
as far as their own targets go. An integer programme then chooses one of each.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stratlib.arrays import Flags, Floats
from stratlib.boundaries.many_targets.branching import Branching
from stratlib.boundaries.many_targets.grid import GroupDesign
from stratlib.boundaries.many_targets.master_problem import DesignColumn, MasterProblem
from stratlib.boundaries.many_targets.objective import TOTAL_COST, VARIANCES, Objective
from stratlib.boundaries.many_targets.relaxation import Relaxation
from stratlib.boundaries.one_target.graph import Work

_TOLERANCE = 1e-4
"""The share of the objective that the groups' searches may leave open between them."""
_CENTRES = 6
"""How many of a group's designs are offered with their neighbours."""
_COLUMNS = 1500
_CHOSEN_AMONG = 500
_NODES = 200
_MOST_MIXED = 20
"""With more groups mixed than this, an integer programme takes long and finds little."""


class Separated(NamedTuple):
    bound: float
    shared_duals: Floats
    offers: list[list[GroupDesign]]
    """For each group, designs that keep to its own limits."""


def alone(root: Relaxation, group: int, aim: Objective, duals: Floats) -> Relaxation:
    """One group's part of a relaxation, with an aim and duals for its own amounts."""
    columns = [DesignColumn(0, design) for _, design in root.mixed()[group]]
    return Relaxation(aim, [np.arange(len(duals))], [root.grids[group]], duals, columns)


def own_amounts(root: Relaxation) -> Flags:
    """The amounts to which only one group adds."""
    own: Flags = np.bincount(np.concatenate(root.entries), minlength=len(root.duals)) == 1
    return own


def separate(root: Relaxation, size: float, work: float) -> Separated:
    """Search each group at the root's prices. The aim must have no stretches."""
    own = own_amounts(root)
    shared_duals = np.where(own, 0.0, root.duals)
    weights, groups = root.aim.weights + shared_duals, len(root.grids)

    def search(group: int) -> tuple[float, list[GroupDesign]]:
        entries = root.entries[group]
        free = np.where(own[entries], 0.0, np.inf)
        aim = root.aim.part(entries, 0 * weights)
        aim = replace(aim, weights=weights[entries], lows=np.full(len(entries), -np.inf))
        aim = replace(aim, highs=aim.highs + free)
        if aim.weights[VARIANCES:].any() or shared_duals[TOTAL_COST]:
            aim = replace(aim, step=0.0)
        node = alone(root, group, aim, (root.duals - shared_duals)[entries])
        tree = Branching(node, size / groups, tolerance=_TOLERANCE * size / groups)
        bound = tree.search(Work(work / groups))
        return bound, [designs[0] for designs in tree.allowed]

    bounds, offers = zip(*root.each_group(search), strict=True)
    return Separated(sum(bounds) - root.aim.allowance(shared_duals), shared_duals, list(offers))


def _choices(
    root: Relaxation, group: int, offers: Sequence[GroupDesign], aim: Objective, prices: Floats
) -> list[GroupDesign]:
    """The cheapest of a group's designs and of their neighbours that keep to `aim`'s limits."""

    def cheapest(designs: Sequence[GroupDesign], count: int) -> list[GroupDesign]:
        distinct = list({design.key: design for design in designs}.values())
        amounts = np.array([design.amounts for design in distinct])
        order = np.lexsort(((amounts * prices).sum(axis=1), aim.violations(amounts) > 0))
        return [distinct[at] for at in order[:count]]

    mixed = [design for _, design in root.mixed()[group]]
    found = list(offers)
    for centre in [*mixed, *cheapest([*offers, *mixed], _CENTRES)]:
        samples, amounts = root.grids[group].group.nearby(centre)
        for at in np.flatnonzero(aim.violations(amounts) == 0):
            found.append(centre._replace(samples=samples[at], amounts=amounts[at]))
    return cheapest(found or mixed, max(_COLUMNS // len(root.grids), 4))


def assemble(
    root: Relaxation, separated: Separated, size: float, effort: float
) -> list[GroupDesign] | None:
    """The best combination that is found of the groups' designs and their neighbours.

    Failing that, it has each group's likeliest design, and may break a shared limit.
    """
    mixer, own = MasterProblem(root.aim, root.entries, size), own_amounts(root)
    aim = replace(root.aim, lows=-np.inf * np.ones(len(own)))
    aim = replace(aim, highs=np.where(own, aim.highs, np.inf))
    prices = root.prices(separated.shared_duals)
    for group, (entries, offers) in enumerate(zip(root.entries, separated.offers, strict=True)):
        for design in _choices(
            root, group, offers, aim.part(entries, 0 * root.duals), prices[group]
        ):
            mixer.add(group, design)
    if not (mixture := mixer.mix(Work(0))):
        return None
    likeliest = dict(mixer.columns[at] for at in np.argsort(mixture.shares, kind="stable"))
    mixed = np.count_nonzero(mixture.shares > 1e-9) - len(likeliest)
    resolution = 0.999 * root.aim.step or _TOLERANCE * size
    chosen = None
    if mixed <= _MOST_MIXED:
        chosen = mixer.choose(_CHOSEN_AMONG, int(min(_NODES * effort, 1e9)) + 1, resolution)
    return chosen or [likeliest[group] for group in range(len(root.grids))]
