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

_OPEN_GAP = 1e-4
"""The share of the objective that the groups' searches may leave open between them."""
_CENTRES = 6
"""How many of a group's designs are offered with their neighbours."""
_COLUMNS = 1500
"""About how many designs, of all the groups, the master problem is offered."""
_CHOSEN_AMONG = 500
"""How many of them the integer programme may use, besides those of the best mixture."""
_NODES = 200
"""The integer programme's limit on nodes, at effort 1."""
_MOST_MIXED = 20
"""With more groups mixed than this, an integer programme takes long and finds little."""


class Separated(NamedTuple):
    """What the searches of the groups apart have found."""

    bound: float
    """No design for all the groups has a lower objective."""
    shared_duals: Floats
    """The duals of the limits that several groups share; 0 for the rest."""
    offers: list[list[GroupDesign]]
    """For each group, designs that keep to its own limits."""


def alone(root: Relaxation, group: int, objective: Objective, duals: Floats) -> Relaxation:
    """One group's part of a relaxation, with an objective and duals for its amounts alone."""
    columns = [DesignColumn(0, design) for _, design in root.mixed()[group]]
    return Relaxation(objective, [np.arange(len(duals))], [root.grids[group]], duals, columns)


def unshared_amounts(root: Relaxation) -> Flags:
    """The amounts to which only one group adds."""
    unshared: Flags = np.bincount(np.concatenate(root.entries), minlength=len(root.duals)) == 1
    return unshared


def separate(root: Relaxation, objective_size: float, work: float) -> Separated:
    """Search each group apart, at the root's duals for the shared limits.

    The objective must not be a worst ratio. `work` is for all the groups together.
    groups.
    """
    unshared = unshared_amounts(root)
    shared_duals = np.where(unshared, 0.0, root.duals)
    weights = root.objective.weights + shared_duals
    group_count = len(root.grids)

    def search(group: int) -> tuple[float, list[GroupDesign]]:
        entries = root.entries[group]
        free = np.where(unshared[entries], 0.0, np.inf)
        objective = root.objective.part(entries, 0 * weights)
        objective = replace(
            objective, weights=weights[entries], lows=np.full(len(entries), -np.inf)
        )
        objective = replace(objective, highs=objective.highs + free)
        if objective.weights[VARIANCES:].any() or shared_duals[TOTAL_COST]:
            objective = replace(objective, step=0.0)
        node = alone(root, group, objective, (root.duals - shared_duals)[entries])
        tree = Branching(
            node, objective_size / group_count, tolerance=_OPEN_GAP * objective_size / group_count
        )
        bound = tree.search(Work(work / group_count))
        return bound, [designs[0] for designs in tree.allowed]

    bounds, offers = zip(*root.each_group(search), strict=True)
    return Separated(
        sum(bounds) - root.objective.allowance(shared_duals), shared_duals, list(offers)
    )


def _choices(
    root: Relaxation,
    group: int,
    offers: Sequence[GroupDesign],
    objective: Objective,
    multipliers: Floats,
) -> list[GroupDesign]:
    """The designs of least Lagrangian value among a group's offers and their neighbours."""

    def cheapest(designs: Sequence[GroupDesign], count: int) -> list[GroupDesign]:
        distinct = list({design.key: design for design in designs}.values())
        amounts = np.array([design.amounts for design in distinct])
        order = np.lexsort(((amounts * multipliers).sum(axis=1), objective.violations(amounts) > 0))
        return [distinct[index] for index in order[:count]]

    mixed = [design for _, design in root.mixed()[group]]
    choices = list(offers)
    for centre in [*mixed, *cheapest([*offers, *mixed], _CENTRES)]:
        samples, amounts = root.grids[group].group.nearby(centre)
        for index in np.flatnonzero(objective.violations(amounts) == 0):
            choices.append(centre._replace(samples=samples[index], amounts=amounts[index]))
    return cheapest(choices or mixed, max(_COLUMNS // len(root.grids), 4))


def assemble(
    root: Relaxation, separated: Separated, objective_size: float, effort: float
) -> list[GroupDesign] | None:
    """The best combination that is found of the groups' designs and their neighbours.

    Failing that, it has each group's likeliest design, and may break a shared limit.
    """
    master = MasterProblem(root.objective, root.entries, objective_size)
    unshared = unshared_amounts(root)
    objective = replace(root.objective, lows=-np.inf * np.ones(len(unshared)))
    objective = replace(objective, highs=np.where(unshared, objective.highs, np.inf))
    multipliers = root.multipliers(separated.shared_duals)
    for group, (entries, offers) in enumerate(zip(root.entries, separated.offers, strict=True)):
        for design in _choices(
            root, group, offers, objective.part(entries, 0 * root.duals), multipliers[group]
        ):
            master.add(group, design)
    if not (mixture := master.mix(Work(0))):
        return None
    likeliest = dict(master.columns[column] for column in np.argsort(mixture.shares, kind="stable"))
    mixed = np.count_nonzero(mixture.shares > 1e-9) - len(likeliest)
    resolution = 0.999 * root.objective.step or _OPEN_GAP * objective_size
    chosen = None
    if mixed <= _MOST_MIXED:
        chosen = master.choose(_CHOSEN_AMONG, int(min(_NODES * effort, 1e9)) + 1, resolution)
    return chosen or [likeliest[group] for group in range(len(root.grids))]
