"""Sampling designs from their textbook definitions, by listing every sample.

Nothing here comes from stratlib. A design of one stratum is a matrix with a row of 0s and 1s for
each possible sample, and those samples' probabilities.
"""

from itertools import combinations
from math import comb

import numpy as np

MOST_SAMPLES = 20_000


def _subsets(size, count):
    chosen = np.array(list(combinations(range(size), count)))
    samples = np.zeros((len(chosen), size))
    np.put_along_axis(samples, chosen, 1, axis=1)
    return samples


def sampford(probabilities):
    """A sample is as likely as Π π / (1 − π) × Σ (1 − π). For one or two, this is Brewer's too."""
    samples = _subsets(len(probabilities), round(probabilities.sum()))
    odds = np.exp(samples @ np.log(probabilities / (1 - probabilities)))
    likelihoods = odds * (samples @ (1 - probabilities))
    return samples, likelihoods / likelihoods.sum()


def conditional_poisson(probabilities):
    """A sample is as likely as a product of its units' odds, which are fitted to give each π."""
    samples = _subsets(len(probabilities), round(probabilities.sum()))
    wanted = np.log(probabilities / (1 - probabilities))
    log_odds = wanted.copy()
    for _ in range(2000):
        likelihoods = np.exp(samples @ log_odds)
        likelihoods /= likelihoods.sum()
        reached = likelihoods @ samples
        if np.abs(reached - probabilities).max() < 1e-12:
            break
        log_odds += (wanted - np.log(reached / (1 - reached))) / 2
    return samples, likelihoods


def systematic(probabilities):
    """The points u, u + 1, ... on the probabilities laid end to end, for every range of starts."""
    ends = np.append(0, np.cumsum(probabilities))
    edges = np.unique(np.append(ends % 1, [0, 1]))
    starts = (edges[:-1] + edges[1:]) / 2
    return np.diff(np.floor(ends - starts[:, None]), axis=1), np.diff(edges)


DESIGNS = {
    "brewer": sampford,
    "sampford": sampford,
    "conditional_poisson": conditional_poisson,
    "systematic": systematic,
}
SIMPLE_IF_EQUAL = {"simple_random", "pareto", "brewer", "sampford", "conditional_poisson"}
"""With equal probabilities, these make all samples equally likely."""


def _stratum_pairs(method, probabilities):
    size, count = len(probabilities), round(probabilities.sum())
    if method in SIMPLE_IF_EQUAL and np.ptp(probabilities) < 1e-12:
        holding_a_pair = comb(size - 2, count - 2) if count > 1 else 0
        pairs = np.full((size, size), holding_a_pair / comb(size, count))
        np.fill_diagonal(pairs, comb(size - 1, count - 1) / comb(size, count))
        return pairs
    if method not in DESIGNS or (method != "systematic" and comb(size, count) > MOST_SAMPLES):
        return None
    samples, likelihoods = DESIGNS[method](probabilities)
    return samples.T @ (likelihoods[:, None] * samples)


def joint_probabilities(method, probabilities, strata, keys=None):
    """The probability that each two units are both drawn, or None if it cannot be enumerated.

    Strata are drawn independently, and a systematic draw goes in the order of `keys`.
    """
    joint = np.outer(probabilities, probabilities)
    order = np.arange(len(strata)) if keys is None else np.argsort(keys, kind="stable")
    uncertain = order[(probabilities[order] > 0) & (probabilities[order] < 1 - 1e-12)]
    for stratum in np.unique(strata[uncertain]):
        members = uncertain[strata[uncertain] == stratum]
        if (pairs := _stratum_pairs(method, probabilities[members])) is None:
            return None
        joint[np.ix_(members, members)] = pairs
    return joint


def draw(method, probabilities, strata, draws, generator):
    """Samples from the listed design, as a row of flags for each draw. Each π is below 1."""
    flags = np.zeros((draws, len(strata)), bool)
    for stratum in np.unique(strata):
        samples, likelihoods = DESIGNS[method](probabilities[strata == stratum])
        flags[:, strata == stratum] = samples[generator.choice(len(samples), draws, p=likelihoods)]
    return flags
