from itertools import product
from math import prod

import numpy as np
import pytest
from scipy.optimize import linprog

from stratlib.errors import InputError
from stratlib.selection.overlap import plan as overlap
from stratlib.selection.overlap.methods import PREVIOUS_METHODS
from stratlib.selection.overlap.plan import plan_overlap
from stratlib.selection.overlap.previous import previous_design
from stratlib.selection.pps import inclusion_probabilities, joint_probabilities


def every_sample(probabilities, labels):
    """Each sample of a design, as a row of flags, and its probability."""
    pairs = joint_probabilities(probabilities[labels >= 0], labels[labels >= 0])
    listed = np.flatnonzero(labels >= 0)
    outcomes = {}
    for first, second, sample_probability in zip(
        pairs.first, pairs.second, pairs.probability, strict=True
    ):
        outcomes.setdefault(labels[listed[first]], []).append(
            (listed[[first, second]], sample_probability)
        )
    for label in set(labels[listed]) - set(outcomes):
        outcomes[label] = [([psu], probabilities[psu]) for psu in np.flatnonzero(labels == label)]
    samples, sample_probabilities = [], []
    for parts in product(*outcomes.values()):
        samples.append(np.isin(np.arange(len(labels)), [psu for psus, _ in parts for psu in psus]))
        sample_probabilities.append(prod(sample_probability for _, sample_probability in parts))
    return np.array(samples)[np.array(sample_probabilities) > 0], np.array(sample_probabilities)[
        np.array(sample_probabilities) > 0
    ]


def random_design(generator, psus, strata, per_stratum, absent=1):
    labels = generator.permutation(np.append(np.arange(psus - absent) % strata, [-1] * absent))
    labels, probabilities = labels.astype(int), np.zeros(psus)
    sizes = generator.lognormal(0, 0.7, psus - absent)
    probabilities[labels >= 0] = inclusion_probabilities(sizes, labels[labels >= 0], per_stratum)
    return probabilities, labels


def redesign(seed, old_draws, new_draws):
    generator = np.random.default_rng(seed)
    return random_design(generator, 11, 3, old_draws), random_design(generator, 11, 2, new_draws)


def one_stratum(design, label):
    return design[0], np.where(design[1] == label, 0, -1)


def best_overlap(old, new):
    """The dense transportation problem from whole old samples to whole new samples."""
    (old_samples, supplies), (new_samples, demands) = every_sample(*old), every_sample(*new)
    gains = old_samples.astype(float) @ new_samples.T
    rows = np.kron(np.eye(len(supplies)), np.ones(len(demands)))
    columns = np.kron(np.ones(len(supplies)), np.eye(len(demands)))
    margins = np.append(supplies, demands)
    return -linprog(-gains.ravel(), A_eq=np.vstack([rows, columns]), b_eq=margins).fun


def exact_overlap(plan, old, new):
    """Check each new sample's probability over all the old samples, and return the mean overlap."""
    old_samples, supplies = every_sample(*old)
    overlap = old[0][plan.certain].sum()
    for stratum in plan.strata:
        joint = supplies[:, None] * [stratum.sample_probabilities(sample) for sample in old_samples]
        _, demands = every_sample(*one_stratum(new, stratum.label))
        np.testing.assert_allclose(joint.sum(axis=0), demands, rtol=0, atol=1e-13)
        np.testing.assert_allclose(joint.sum(axis=1), supplies, rtol=1e-9)
        overlap += np.sum(joint * old_samples[:, stratum.psus[stratum.samples]].sum(axis=2))
    return overlap


def test_unchanged_strata_give_keyfitzs_overlap():
    labels = np.zeros(4, dtype=int)
    old, new = np.array([0.1, 0.2, 0.3, 0.4]), np.array([0.3, 0.25, 0.25, 0.2])
    plan = plan_overlap(new, labels, labels, old)
    assert plan.expected_overlap == pytest.approx(np.minimum(old, new).sum())
    assert plan.independent_overlap == pytest.approx(old @ new)
    for number in (0.0, 0.5, 1.0):
        assert plan.select(np.arange(4) == 1, np.array([number])).tolist() == [0, 1, 0, 0]


@pytest.mark.parametrize("old_draws", [1, 2, np.array([1, 2, 2])])
@pytest.mark.parametrize("new_draws", [1, 2])
@pytest.mark.parametrize("seed", range(4))
def test_overlap_is_the_greatest_and_probabilities_are_exact(seed, old_draws, new_draws):
    old, new = redesign(seed, old_draws, new_draws)
    plan = plan_overlap(*new, old[1], old[0], previous_per_stratum=old_draws)
    assert plan.exact
    best = sum(best_overlap(old, one_stratum(new, label)) for label in (0, 1))
    assert plan.expected_overlap == pytest.approx(best, abs=1e-7)
    assert exact_overlap(plan, old, new) == pytest.approx(plan.expected_overlap, abs=1e-7)


@pytest.mark.parametrize("draws", [1, 2])
@pytest.mark.parametrize("most_routes", [1, 45])
@pytest.mark.parametrize("seed", range(3))
def test_the_reduced_problem_keeps_probabilities_exact(monkeypatch, seed, most_routes, draws):
    generator = np.random.default_rng(seed)
    old, new = random_design(generator, 13, 3, draws), random_design(generator, 13, 1, draws)
    best = plan_overlap(*new, old[1], old[0]).expected_overlap
    monkeypatch.setattr(overlap, "MOST_ROUTES", most_routes)
    plan = plan_overlap(*new, old[1], old[0])
    assert not plan.exact
    assert plan.expected_overlap - 1e-9 <= exact_overlap(plan, old, new) <= best + 1e-9
    assert plan.expected_overlap > plan.independent_overlap


@pytest.mark.parametrize(("old_draws", "new_draws"), [(1, 1), (1, 2), (2, 1), (2, 2)])
def test_frequencies_match_when_psus_have_left_the_frame_unlisted(old_draws, new_draws):
    old, new = redesign(11, old_draws, new_draws)
    present, draws = new[1] >= 0, 2500
    probabilities, labels = new[0][present], new[1][present]
    plan = plan_overlap(probabilities, labels, old[1][present], old[0][present])
    assert plan.exact == (old_draws == 1)

    generator = np.random.default_rng(1)
    old_samples, sample_probabilities = every_sample(*old)
    before = generator.choice(old_samples[:, present], draws, p=sample_probabilities)
    after = np.array([plan.select(sample, generator.random(2)) for sample in before])
    new_samples, demands = every_sample(probabilities, labels)
    expected = (new_samples.T * demands) @ new_samples
    errors = np.abs(after.T.astype(float) @ after / draws - expected) * (labels[:, None] == labels)
    assert np.all(errors <= 4 * np.sqrt(np.abs(expected * (1 - expected)) / draws) + 1e-12)
    kept = np.sum(before & after, axis=1)
    assert kept.mean() > plan.expected_overlap - 4 * kept.std() / np.sqrt(draws)
    assert plan.expected_overlap > plan.independent_overlap


def systematic_samples(probabilities, labels, one_start):
    """Each systematic sample as flags, and its probability. The strata may share their start."""
    strata = [np.flatnonzero(labels == label) for label in range(labels.max() + 1)]
    lines = [np.append(0, np.cumsum(probabilities[psus])) for psus in strata]

    def starts(ends):
        cuts = np.unique(np.append(ends % 1, 1).round(13))
        return list(zip((cuts[1:] + cuts[:-1]) / 2, np.diff(cuts), strict=True))

    if one_start:
        draws = [([start] * len(strata), width) for start, width in starts(np.concatenate(lines))]
    else:
        draws = [
            ([start for start, _ in parts], prod(width for _, width in parts))
            for parts in product(*map(starts, lines))
        ]
    samples = np.zeros((len(draws), len(labels)), dtype=bool)
    for sample, (stratum_starts, _) in zip(samples, draws, strict=True):
        for psus, line, start in zip(strata, lines, stratum_starts, strict=True):
            sample[psus] = np.diff(np.floor(line - start)) > 0
    return samples, np.array([width for _, width in draws])


def worst_error(plan, old_samples, supplies, new):
    """The greatest error in a new sample's probability, over all old samples and thinnings."""
    previous, errors = plan.previous, []
    reached = [np.zeros(len(stratum.samples)) for stratum in plan.strata]
    for sample, supply in zip(old_samples, supplies, strict=True):
        pairs = [
            np.flatnonzero(sample & (previous.labels == stratum))
            for stratum in np.flatnonzero(previous.thinned)
        ]
        for dropped in product(*pairs):
            seen = sample & ~np.isin(np.arange(len(sample)), dropped)
            for stratum, totals in zip(plan.strata, reached, strict=True):
                totals += supply / 2 ** len(pairs) * stratum.sample_probabilities(seen)
    for stratum, totals in zip(plan.strata, reached, strict=True):
        errors.append(np.abs(totals - every_sample(*one_stratum(new, stratum.label))[1]).max())
    return max(errors)


@pytest.mark.parametrize(
    ("method", "old_draws"), [("systematic", 2), ("other", 1), ("other", 2), ("overlap", 1)]
)
@pytest.mark.parametrize("new_draws", [1, 2])
@pytest.mark.parametrize("seed", range(2))
def test_probabilities_are_exact_after_a_draw_that_is_not_brewers(
    seed, new_draws, method, old_draws
):
    generator = np.random.default_rng(seed)
    old, new = (
        random_design(generator, 11, 2, old_draws),
        random_design(generator, 11, 2, new_draws),
    )
    samples = systematic_samples(*old, one_start=method != "systematic")
    plan = plan_overlap(*new, old[1], old[0], previous_method=PREVIOUS_METHODS[method])
    assert not plan.exact
    assert worst_error(plan, *samples, new) < 1e-11
    assert worst_error(plan_overlap(*new, old[1], old[0]), *samples, new) > 1e-3


@pytest.mark.parametrize("method", PREVIOUS_METHODS)
def test_every_answer_is_exact_after_brewers_draw(method):
    old, new = redesign(3, 2, 2)
    plan = plan_overlap(*new, old[1], old[0], previous_method=PREVIOUS_METHODS[method])
    assert worst_error(plan, *every_sample(*old), new) < 1e-11
    if not plan.previous.thinned.any():
        assert exact_overlap(plan, old, new) > plan.independent_overlap


@pytest.mark.parametrize("per_stratum", [1, 2])
def test_redraws_follow_the_previous_probabilities(per_stratum):
    generator, draws = np.random.default_rng(2), 20_000
    probabilities, labels = (part[1:] for part in random_design(generator, 12, 3, per_stratum))
    copies = np.where(labels < 0, -1, labels + 3 * np.arange(draws)[:, None]).ravel()
    previous = previous_design(copies, np.tile(probabilities, draws), None)
    selected = previous.redraw(generator).reshape(draws, -1)
    errors = np.abs(selected.mean(axis=0) - probabilities)
    assert np.all(errors <= 4 * np.sqrt(probabilities * (1 - probabilities) / draws))


def test_a_stratum_of_new_psus_is_drawn_by_its_probabilities():
    labels, probabilities = np.array([0, 0, 1]), np.array([0.25, 0.75, 1])
    plan = plan_overlap(probabilities, labels, np.full(3, -1), np.full(3, np.nan))
    assert (plan.expected_overlap, plan.independent_overlap, plan.exact) == (0, 0, True)
    nothing = np.zeros(3, dtype=bool)
    assert plan.select(nothing, np.array([0.24, 0.5])).tolist() == [1, 0, 1]
    assert plan.select(nothing, np.array([0.26, 0.5])).tolist() == [0, 1, 1]


@pytest.mark.parametrize("rounded", [0.6666, 0.6667])
def test_rounded_previous_probabilities_are_accepted(rounded):
    labels = np.zeros(3, dtype=int)
    plan = plan_overlap(np.full(3, 2 / 3), labels, labels, np.full(3, rounded))
    assert plan.exact
    assert plan.expected_overlap == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize(
    ("labels", "probabilities", "selected", "message"),
    [
        ([0, 0, 0], [0.9, 0.9, 0.9], [1, 1, 0], r"stratum 0 sum to 2\.7"),
        ([0, 0, 0], [0.5, 0.0, 0.5], [1, 0, 0], "PSU 1 has previous probability 0"),
        ([0, 0, 0], [0.5, np.nan, 0.5], [1, 0, 0], "PSU 1 has previous probability nan"),
        ([4, 4, 4], [0.2, 0.3, 0.5], [1, 1, 0], "stratum 4 has 2 PSUs marked"),
        ([0, 0, 0], [0.2, 0.3, 0.5], [0, 0, 0], "stratum 0 has 0 PSUs marked"),
        ([0, 0, -1], [0.5, 0.5, 0.0], [1, 0, 1], "PSU 2 is marked as selected"),
        ([0, 0, 1], [0.5, 0.5, 1.0], [1, 0, 0], "PSU 2 is marked as not selected"),
    ],
)
def test_inconsistent_previous_designs_are_refused(labels, probabilities, selected, message):
    new = np.full(3, 1 / 3), np.zeros(3, dtype=int)
    with pytest.raises(InputError, match=message):
        plan_overlap(*new, np.array(labels), np.array(probabilities)).select(
            np.array(selected, dtype=bool), np.array([0.5])
        )


def test_a_stratum_with_too_many_pairs_is_refused():
    labels, probabilities = np.zeros(1000, dtype=int), np.full(1000, 0.002)
    with pytest.raises(InputError, match="two of 1,000 PSUs"):
        plan_overlap(probabilities, labels, labels, probabilities)
