"""A stratum's best sample when the number m of its respondents is random.

Its variance is then P (N φ − 1), where φ = E[1/m | m ≥ 1] takes the place of 1 / (r n). As n grows,
φ falls; it is concave at first and convex from 3 / r on, and n φ rises and then falls to 1 / r.
"""

import numpy as np

from stratlib.allocation.respondents import effective_respondents
from stratlib.arrays import Floats
from stratlib.compiled import compiled, inlined

_RATES = 96
_TABLED_RESPONDENTS = 100
_MOST_TABLED = 20_000


def inverse_table(rates: Floats, unit_count: int) -> Floats:
    """E[1/m | m ≥ 1] for m respondents, at rates (rows) that span `rates` in even steps.

    Column 0 has the rates, and column n is for a sample of n.
    """
    low, high = rates.min(), rates.max()
    steps = np.linspace(low, high, _RATES if low < high else 1)
    width = min(
        unit_count, int(_TABLED_RESPONDENTS / low) if low < high else _MOST_TABLED, _MOST_TABLED
    )
    counts, cell_rates = np.meshgrid(np.arange(1, width + 1), steps)
    inverses = 1 / effective_respondents(counts.ravel(), cell_rates.ravel())
    return np.column_stack([steps, inverses.reshape(counts.shape)])


@compiled
def exact_inverses(samples: Floats, rates: Floats) -> Floats:
    """E[1/m | m ≥ 1] for m respondents, for rows of samples and a rate for each column.

    It adds up the same series as `effective_respondents`.
    """
    inverses = np.empty(samples.shape)
    for row in range(len(samples)):
        for stratum in range(len(rates)):
            left = samples[row, stratum]
            miss = 1 - rates[stratum]
            nobody = miss**left
            power, total = 1.0, 0.0
            while left > 0 and power > 1e-18:
                total += (power - nobody) / left
                power, left = power * miss, left - 1
            inverses[row, stratum] = total / (1 - nobody)
    return inverses


@inlined
def _inverse(table: Floats, row: int, sample: float) -> float:
    """E[1/m | m ≥ 1] for a sample at the rate of `row`; beyond the table, a little less."""
    if sample < table.shape[1]:
        return float(table[row, int(sample)])
    rate = float(table[row, 0])
    respondents = rate * sample
    if respondents > 10:
        respondents -= 1 - rate
    return 1 / respondents


@inlined
def _value(table: Floats, row: int, terms: tuple[float, float, float], sample: float) -> float:
    """A stratum's Lagrangian value. `terms` are N, N S², and the multiplier of a sampled unit."""
    units, scaled_variance, sample_multiplier = terms
    return scaled_variance * (units * _inverse(table, row, sample) - 1) + sample_multiplier * sample


@compiled
def least_with_random_response(
    table: Floats,
    rate: float,
    units: float,
    scaled_variance: float,
    sample_multiplier: float,
    samples: tuple[float, float, float],
) -> tuple[float, float]:
    """A bound on the Lagrangian value of a stratum of `units` or more, and the sample that has it.

    `samples` are the least, the best for r·n respondents, and the greatest. The rate is rounded up
    to one of the table's, so the bound is exact for a group with one rate.
    """
    low, guess, high = samples
    row = 0
    if len(table) > 1:
        share = (rate - table[0, 0]) / (table[-1, 0] - table[0, 0])
        row = min(max(int(np.ceil(share * (len(table) - 1))), 0), len(table) - 1)
    least, best = np.inf, low
    if low <= min(high, units):
        # The first minimum met from within the convex part is the only one, besides the lower end.
        top = min(high, units)
        terms = (units, scaled_variance, sample_multiplier)
        best = min(max(guess, np.ceil(3 / table[row, 0]), low), top)
        least = _value(table, row, terms, best)
        for step in (1.0, -1.0):
            while low <= best + step <= top and _value(table, row, terms, best + step) < least:
                best += step
                least = _value(table, row, terms, best)
        if _value(table, row, terms, low) <= least:
            least, best = _value(table, row, terms, low), low
    if high > units:
        sample = max(low, units + 1) if sample_multiplier > 0 else high
        whole = min(units * _inverse(table, row, units), 1 / table[row, 0])
        beyond = scaled_variance * (whole - 1) + sample_multiplier * sample
        if beyond < least:
            least, best = beyond, sample
    return least, best
