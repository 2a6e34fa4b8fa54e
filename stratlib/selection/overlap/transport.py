"""The transportation problem that carries old samples to new ones, keeping as many PSUs as it can.

Supplies are the probabilities of the *outcomes*, the lists of PSUs that may be seen in the old
sample. Demands are the probabilities of the new samples. A route from every supply to every demand
would make the problem too large. Instead a supply ships to a *kept set*, one or two of its PSUs
that are to be kept, and that ships to the new samples that contain it. What is left over keeps
nothing by design, and is matched independently.
"""

from dataclasses import dataclass
from itertools import combinations

import highspy
import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.highs import PRIMAL_SIMPLEX, HighsModel, Status


@dataclass(frozen=True)
class Routes:
    """Flows along routes, sorted by their origins."""

    origins: Integers
    ends: Integers
    flows: Floats

    def leaving(self, origin: int) -> slice:
        return slice(*np.searchsorted(self.origins, [origin, origin + 1]))


@dataclass(frozen=True)
class Coupling:
    """A joint distribution of outcomes of the old sample, and new samples."""

    view_weights: Floats
    """The probability with which each view of the old sample is the one that is used."""
    to_kept_sets: Routes
    """Its flows are the probabilities of each kept set, given the outcome."""
    to_samples: Routes
    """Its flows are the probabilities of each new sample, given the kept set."""
    leftover: Floats
    """The probabilities of the new samples, given that no kept set was chosen."""
    kept: float
    """The expected number of PSUs in the kept set."""

    def given(self, outcome: int) -> Floats:
        """The probability of each new sample, given an outcome."""
        chosen = self.to_kept_sets.leaving(outcome)
        shares = self.to_kept_sets.flows[chosen]
        probabilities: Floats = self.leftover * max(1 - shares.sum(), 0)
        for kept_set, share in zip(self.to_kept_sets.ends[chosen], shares, strict=True):
            onward = self.to_samples.leaving(kept_set)
            probabilities[self.to_samples.ends[onward]] += share * self.to_samples.flows[onward]
        return probabilities


def couple(
    outcomes: Integers,
    outcome_probabilities: Floats,
    views: Integers,
    samples: Integers,
    demands: Floats,
) -> Coupling:
    """Maximise the expected number of PSUs that an outcome and the new sample share.

    Rows of `outcomes` list PSUs, padded with −1, and rows of `samples` list one or two, the lower
    first. Each view's outcomes sum to probability 1, and the programme chooses the views' weights.
    """
    psus = samples.max() + 1
    sources, kept_sets = _routes_to_kept_sets(outcomes, samples, psus)
    origins, ends = _routes_to_samples(samples, psus)
    gains = np.where(kept_sets < psus, 1.0, 2.0)
    kept_set_count = origins.max() + 1
    inward, outward, weights = _solve(
        Routes(sources, kept_sets, gains), origins, ends, outcome_probabilities, views, demands
    )

    # The solver meets constraints only to a tolerance. Shrinking flows until they hold, and
    # matching the rest independently, makes every new sample's probability exact.
    weights /= weights.sum()
    supplies = outcome_probabilities * weights[views]
    inward = _shrunk(inward, sources, supplies)
    outward = _shrunk(outward, ends, demands)
    inward = _shrunk(inward, kept_sets, _totals(outward, origins, kept_set_count))
    through = _totals(inward, kept_sets, kept_set_count)
    outward = _shrunk(outward, origins, through)
    unmet = np.maximum(demands - _totals(outward, ends, len(demands)), 0)
    return Coupling(
        view_weights=weights,
        to_kept_sets=_conditional(sources, kept_sets, inward, supplies),
        to_samples=_conditional(origins, ends, outward, through),
        leftover=unmet / unmet.sum() if unmet.any() else demands,
        kept=float(np.sum(gains * inward)),
    )


def _routes_to_kept_sets(outcomes: Integers, samples: Integers, psu_count: int) -> Integers:
    """Link each possible old sample to each PSU, or pair, in it that a new sample could keep.

    Rows of `outcomes` list the old samples' PSUs, padded with −1. The result has two rows: each
    link's old sample, and its kept set. A single PSU's set has that PSU's number, and a pair's
    has `psu_count` plus the pair's row in `samples`.
    """
    kept_sets = list(outcomes.T)
    if samples.shape[1] == 2:
        # The extra row and column are those that the padding, −1, looks up.
        pairs = np.full((psu_count + 1, psu_count + 1), -1)
        first, second = samples.T
        pairs[first, second] = pairs[second, first] = psu_count + np.arange(len(samples))
        kept_sets += [
            pairs[first_seen, second_seen]
            for first_seen, second_seen in combinations(outcomes.T, 2)
        ]
    table = np.column_stack(kept_sets)
    origins, columns = np.nonzero(table >= 0)
    return np.array([origins, table[origins, columns]])


def _routes_to_samples(samples: Integers, psu_count: int) -> Integers:
    """Link each kept set to the new samples that hold it: a row of sets, and one of samples."""
    indices = np.arange(len(samples))
    kept_sets = [*samples.T, psu_count + indices] if samples.shape[1] == 2 else list(samples.T)
    return np.array([np.concatenate(kept_sets), np.tile(indices, len(kept_sets))])


def _solve(
    inward: Routes,
    origins: Integers,
    ends: Integers,
    outcome_probabilities: Floats,
    views: Integers,
    demands: Floats,
) -> list[Floats]:
    """The best flows into and out of the kept sets, and the views' weights.

    The flows of `inward` are the gains for each unit shipped.
    """
    first_kept_set = len(outcome_probabilities)
    first_sample = first_kept_set + origins.max() + 1
    last_row = first_sample + len(demands)
    first_outward = len(inward.flows)
    first_view = first_outward + len(origins)
    view_count = views.max() + 1
    into = np.arange(first_outward)
    out_of = np.arange(first_outward, first_view)
    blocks: list[tuple[Integers | int, Integers, Floats | float]] = [
        (inward.origins, into, 1.0),  # an outcome ships at most its supply times its view's weight
        (np.arange(first_kept_set), first_view + views, -outcome_probabilities),
        (first_kept_set + inward.ends, into, 1.0),  # a kept set takes in at most what it ships on
        (first_kept_set + origins, out_of, -1.0),
        (first_sample + ends, out_of, 1.0),  # a new sample receives at most its demand
        (last_row, first_view + np.arange(view_count), 1.0),  # the weights sum to 1
    ]
    rows, columns, entries = map(
        np.concatenate, zip(*(np.broadcast_arrays(*block) for block in blocks), strict=True)
    )
    order = np.argsort(columns, kind="stable")
    scale = float(
        len(outcome_probabilities)
    )  # lifts typical flows well above the solver's tolerance

    programme = highspy.HighsLp()
    programme.num_col_ = first_view + view_count
    programme.num_row_ = last_row + 1
    programme.col_cost_ = np.concatenate([-inward.flows, np.zeros(len(origins) + view_count)])
    programme.col_lower_ = np.zeros(programme.num_col_)
    programme.col_upper_ = np.full(programme.num_col_, np.inf)
    programme.row_lower_ = np.append(np.full(last_row, -np.inf), scale)
    programme.row_upper_ = scale * np.concatenate([np.zeros(first_sample), demands, [1]])
    programme.a_matrix_.start_ = np.append(0, np.cumsum(np.bincount(columns)))
    programme.a_matrix_.index_ = rows[order]
    programme.a_matrix_.value_ = entries[order]
    # The primal method, since shipping nothing is already feasible.
    model = HighsModel(solver="simplex", simplex_strategy=PRIMAL_SIMPLEX)
    model.highs.passModel(programme)
    if (status := model.run()) != Status.kOptimal:
        raise RuntimeError(f"HiGHS left a transportation problem as {status}.")
    solution = np.maximum(model.highs.getSolution().col_value, 0) / scale
    return np.split(solution, [first_outward, first_view])


def _totals(flows: Floats, places: Integers, count: int) -> Floats:
    return np.bincount(places, flows, count).astype(np.float64)


def _shrunk(flows: Floats, places: Integers, limits: Floats) -> Floats:
    """Scale down the flows at each place whose total passes its limit."""
    totals = _totals(flows, places, len(limits))
    factors = np.divide(limits, totals, out=np.ones(len(limits)), where=totals > limits)
    return flows * factors[places]


def _conditional(origins: Integers, ends: Integers, flows: Floats, totals: Floats) -> Routes:
    """The routes in use, with each flow as a share of its origin's total."""
    used = np.flatnonzero(flows > 0)
    used = used[np.argsort(origins[used], kind="stable")]
    return Routes(origins[used], ends[used], flows[used] / totals[origins[used]])
