"""Keeping as many of a previous sample's PSUs as the new probabilities allow.

A *view* goes through a new stratum's PSUs in some order, and notes the first few that were in the
old sample. That list is an *outcome*. The new sample is drawn given the outcome.
"""

from dataclasses import dataclass
from math import comb

import numpy as np

from stratlib.arrays import Flags, Floats, Integers
from stratlib.errors import InputError
from stratlib.selection.overlap.methods import BREWER, PreviousMethod
from stratlib.selection.overlap.previous import PreviousDesign, previous_design
from stratlib.selection.overlap.transport import Coupling, couple
from stratlib.selection.pps import joint_probabilities, random_draws
from stratlib.selection.strata import require_uniform, stratum_members

MOST_ROUTES = 60_000
"""The routes from old samples that one stratum's transportation problem may have."""
MOST_VIEWS = 48
"""The ways of looking at the old sample that a reduced problem may choose among."""
MOST_PAIRED_PSUS = 200
"""The largest new stratum that draws two: each of its pairs is a demand."""


@dataclass(frozen=True)
class View:
    """A way to look at the old sample: the first `depth` of its PSUs, in this order."""

    order: Integers
    """Places among the stratum's PSUs."""
    depth: int
    outcomes: Integers
    """The possible outcomes, each a row of places that is padded with −1."""
    outcome_probabilities: Floats

    def routes(self, draws: int) -> int:
        """The number of ways to pick, from an outcome, the PSUs that a new sample keeps."""
        seen = np.count_nonzero(self.outcomes >= 0, axis=1)
        return int(np.sum(seen if draws == 1 else seen * (seen + 1) // 2))


@dataclass(frozen=True)
class StratumPlan:
    """The draw among one new stratum's uncertain PSUs."""

    label: int
    psus: Integers
    samples: Integers
    """The possible new samples, as rows of places in `psus`."""
    views: tuple[View, ...]
    rows: dict[tuple[int, ...], int]
    """The coupling's row for each view's index followed by one of its outcomes."""
    coupling: Coupling
    exact: bool

    def sample_probabilities(self, previous_selected: Flags) -> Floats:
        """The probability of each new sample, given the old one."""
        selected = previous_selected[self.psus]
        sample_probabilities = np.zeros(len(self.samples))
        for index in np.flatnonzero(self.coupling.view_weights).tolist():
            view = self.views[index]
            seen = view.order[selected[view.order]][: view.depth]
            # An outcome too rare to be listed has no routes, so gets the leftover probabilities.
            row = self.rows.get((index, *seen.tolist()), len(self.rows))
            sample_probabilities += self.coupling.view_weights[index] * self.coupling.given(row)
        return sample_probabilities


@dataclass(frozen=True)
class OverlapPlan:
    """How to draw the new PSUs from each sample that the previous design could have given."""

    expected_overlap: float
    """The mean number of PSUs in both samples; a lower bound on it when the plan is not exact."""
    independent_overlap: float
    """The same, were the new sample drawn with no regard to the old."""
    exact: bool
    """Whether the full problem was solved in every stratum, so that no draw keeps more."""
    previous: PreviousDesign
    certain: Flags
    strata: tuple[StratumPlan, ...]
    stratum_count: int

    def select(self, previous_selected: Flags, numbers: Floats) -> Flags:
        """Draw the new sample, given the old one and a uniform number for each new stratum.

        The numbers must be independent of those that drew the old sample.
        """
        previous_selected = np.asarray(previous_selected, dtype=np.bool_)
        self.previous.require_possible(previous_selected)
        require_uniform(numbers, self.stratum_count, "strata")
        if self.previous.thinned.any():
            generator = np.random.default_rng((numbers * 2**53).astype(np.uint64))
            previous_selected = self.previous.thin(previous_selected, generator)
        selected = self.certain.copy()
        for stratum in self.strata:
            running = np.cumsum(stratum.sample_probabilities(previous_selected))
            point = min(numbers[stratum.label] * running[-1], np.nextafter(running[-1], 0))
            selected[stratum.psus[stratum.samples[np.searchsorted(running, point, "right")]]] = True
        return selected


def plan_overlap(
    probabilities: Floats,
    labels: Integers,
    previous_labels: Integers,
    previous_probabilities: Floats,
    *,
    previous_per_stratum: int | Integers | None = None,
    previous_method: PreviousMethod = BREWER,
) -> OverlapPlan:
    """Maximise the expected overlap, while each PSU and each pair keeps its new probability.

    A new PSU has previous label −1. A PSU that has left the frame may be listed with new label −1;
    where its stratum drew two, leaving it out costs overlap. Each new stratum is one transportation
    problem. It looks only at what `previous_method` gives the distribution of. Where that is not
    the whole old sample, or past `MOST_ROUTES`, a reduced problem is solved, and `exact` is False.

    >>> labels = np.array([0, 0])
    >>> plan = plan_overlap(np.array([0.4, 0.6]), labels, labels, np.array([0.5, 0.5]))
    >>> round(plan.expected_overlap, 6), plan.independent_overlap
    (0.9, 0.5)
    >>> plan.select(np.array([False, True]), np.array([0.1]))
    array([False,  True])
    """
    previous = previous_design(
        previous_labels, previous_probabilities, previous_per_stratum, previous_method
    )
    if not len(labels) == len(probabilities) == len(previous_labels):
        raise InputError(
            f"there are {len(labels):,} labels, {len(probabilities):,} probabilities and "
            f"{len(previous_labels):,} previous labels; give one of each for every PSU."
        )
    present = labels >= 0
    probabilities = np.where(present, probabilities, 0.0)
    draws = random_draws(probabilities[present], labels[present])
    certain = probabilities == 1
    uncertain = np.flatnonzero(present & ~certain)
    members = [uncertain[places] for places in stratum_members(labels[uncertain], len(draws))]
    for label, psus in enumerate(members):
        if draws[label] == 2 and len(psus) > MOST_PAIRED_PSUS:
            raise InputError(
                f"stratum {label} draws two of {len(psus):,} PSUs, and overlap is maximised for at "
                f"most {MOST_PAIRED_PSUS}. Use more strata, or permanent random numbers."
            )
    strata = tuple(
        _plan_stratum(label, psus, probabilities[psus], draws[label], previous)
        for label, psus in enumerate(members)
        if draws[label]
    )
    kept = previous.probabilities[certain].sum() + sum(plan.coupling.kept for plan in strata)
    return OverlapPlan(
        expected_overlap=float(kept),
        independent_overlap=float(np.sum(probabilities * previous.probabilities)),
        exact=all(plan.exact for plan in strata),
        previous=previous,
        certain=certain,
        strata=strata,
        stratum_count=len(draws),
    )


def _plan_stratum(
    label: int, psus: Integers, probabilities: Floats, draws: int, previous: PreviousDesign
) -> StratumPlan:
    """Solve the transportation problem of one new stratum, which draws one or two of `psus`."""
    if draws == 1:
        samples = np.arange(len(psus))[:, None]
        demands = probabilities
    else:
        pairs = joint_probabilities(probabilities, np.zeros(len(psus), dtype=np.int64))
        samples = np.column_stack([pairs.first, pairs.second])
        demands = pairs.probability

    # PSUs that have gained most in probability come first: they can be kept whenever they are seen.
    old = np.flatnonzero(previous.probabilities[psus] > 0)
    order = old[np.argsort(previous.probabilities[psus[old]] / probabilities[old], kind="stable")]
    if separate := _separate_views(psus, order, draws, previous):
        whole, views = None, separate
    else:
        whole = _whole_view(psus, order, draws, previous)
        views = (whole,) if whole else _partial_views(psus, order, draws, previous)

    depth = max(view.depth for view in views)
    outcomes = np.concatenate(
        [
            np.pad(view.outcomes, ((0, 0), (0, depth - view.depth)), constant_values=-1)
            for view in views
        ]
    )
    view_of_outcome = np.repeat(np.arange(len(views)), [len(view.outcomes) for view in views])
    supplies = np.concatenate([view.outcome_probabilities for view in views])
    keys = np.column_stack([view_of_outcome, outcomes]).tolist()
    return StratumPlan(
        label=label,
        psus=psus,
        samples=samples,
        views=views,
        rows={tuple(place for place in key if place >= 0): row for row, key in enumerate(keys)},
        coupling=couple(outcomes, supplies, view_of_outcome, samples, demands),
        exact=whole is not None and not previous.thinned[previous.labels[psus]].any(),
    )


def _view(
    psus: Integers, order: Integers, depth: int, previous: PreviousDesign, most: int
) -> View | None:
    """The view of the first `depth` old PSUs in `order`, or None if it has over `most` outcomes."""
    listed = previous.outcomes(psus[order], depth, most)
    if listed is None:
        return None
    places, probabilities = listed
    return View(order, depth, np.append(order, -1)[places], probabilities)


def _whole_view(
    psus: Integers, order: Integers, draws: int, previous: PreviousDesign
) -> View | None:
    """The view that shows all of the old sample, if it needs no more than `MOST_ROUTES`."""
    strata, counts = np.unique(previous.labels[psus[order]], return_counts=True)
    depth = max(np.minimum(counts, previous.draws[strata]).sum(), 1)
    view = _view(psus, order, depth, previous, MOST_ROUTES)
    return view if view and view.routes(draws) <= MOST_ROUTES else None


def _separate_views(
    psus: Integers, order: Integers, draws: int, previous: PreviousDesign
) -> tuple[View, ...]:
    """A view of each old stratum, if there are several whose draws may depend on each other.

    The new draw then looks at only one of them, picked at random, so how they depend on each other
    does not matter. Every view shows the PSUs that were certain.
    """
    strata = previous.labels[psus[order]]
    was_certain = previous.probabilities[psus[order]] == 1
    random_strata = np.unique(strata[~was_certain])
    if previous.method.independent_strata or len(random_strata) < 2:
        return ()
    orders = (order[was_certain | (strata == stratum)] for stratum in random_strata)
    return tuple(
        _whole_view(psus, seen, draws, previous) or _partial_views(psus, seen, draws, previous)[0]
        for seen in orders
    )


def _partial_views(
    psus: Integers, order: Integers, draws: int, previous: PreviousDesign
) -> tuple[View, ...]:
    """Views that stop at `draws` old PSUs: in the given order, and then in fixed shuffles of it."""
    most = sum(comb(len(order), seen) for seen in range(draws + 1))
    shuffles = np.random.default_rng(0)
    views: list[View] = []
    spent = 0
    # Further views gain little and slow the solver much, so they get a quarter of the routes.
    while not views or (spent < MOST_ROUTES // 4 and len(views) < MOST_VIEWS):
        view = _view(psus, order, draws, previous, most)
        assert view is not None
        views.append(view)
        spent += view.routes(draws) + len(order)
        order = order[np.argsort(shuffles.random(len(order)))]
    return tuple(views)
