from dataclasses import replace

import numpy as np
import pytest

from stratlib.boundaries.one_target.blocks import CutBlocks
from stratlib.boundaries.one_target.prepared import PreparedGroup
from stratlib.boundaries.one_target.stratum_loops import least_values
from tests.boundaries.designs import random_group, random_request, variance_table


def bound(prepared, blocks, multiplier):
    layers = blocks.placed(prepared.candidates)
    anything = np.full((len(layers.lows), 2), np.inf)
    values = least_values(
        prepared.tree, layers, prepared.take_all_flags, prepared.rules, multiplier, anything
    )
    return values[-1, 0]


@pytest.mark.parametrize("seed", range(25))
def test_no_partition_through_blocks_is_worth_less_than_their_bound(seed):
    random = np.random.default_rng(seed)
    group = random_group(random, 45, 3, top=60)
    group = replace(group, max_sample=[None, 3, 9][seed % 3])
    request = random_request(random, (group,))
    prepared = PreparedGroup.of(group, request, group.unit_costs)
    end = len(prepared.candidates) - 1
    lower, costs = variance_table(request, group, whole=False)
    upper = variance_table(request, group, whole=True)[0] if request.take_all else lower
    outlays = costs[:, :, None] * np.arange(lower.shape[2])
    for multiplier in [0.0, *group.study_variables.var() * 10 ** random.uniform(-4, 3, 8)]:
        low, high = ((table + multiplier * outlays).min(axis=2) for table in (lower, upper))
        values = low[0, :, None] + low + high[None, :, end]
        for _ in range(40):
            firsts = np.sort(random.integers(1, end, 2))
            lasts = np.minimum(firsts + random.integers(0, random.choice([2, 8]), 2), end - 1)
            blocks = CutBlocks(3, np.arange(4), np.r_[0, firsts, end], np.r_[0, lasts, end])
            least = values[firsts[0] : lasts[0] + 1, firsts[1] : lasts[1] + 1].min()
            assert bound(prepared, blocks, multiplier) <= least * (1 + 1e-11)
            if blocks.single:
                assert bound(prepared, blocks, multiplier) == pytest.approx(least, rel=1e-10)
