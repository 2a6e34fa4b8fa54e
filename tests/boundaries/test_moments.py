import numpy as np
import pytest

from stratlib.arrays import BLOCK
from stratlib.boundaries.moments import merged_moments, stratum_moments


def test_moments_over_several_blocks_are_those_of_each_stratum_alone():
    generator = np.random.default_rng(1)
    labels = generator.integers(7, size=2 * BLOCK + 5)
    outcomes = generator.lognormal(10, 2, (len(labels), 2))
    moments, strata = (
        stratum_moments(labels, outcomes),
        [outcomes[labels == label] for label in range(7)],
    )
    np.testing.assert_allclose(
        moments.means, [members.mean(axis=0) for members in strata], rtol=1e-11
    )
    np.testing.assert_allclose(
        moments.sds, [members.std(axis=0, ddof=1) for members in strata], rtol=1e-11
    )


@pytest.mark.parametrize("divisor", ["n", "n_minus_1"])
def test_merged_parts_have_the_moments_of_their_units(divisor):
    generator = np.random.default_rng(2)
    part = np.append(generator.integers(6, size=500), 6)
    stratum = np.array([1, 0, 1, 2, 2, 1, 3])
    values = np.where(stratum[part] == 2, 0.1, generator.lognormal(10, 2, len(part)))[:, None]
    merged = merged_moments(stratum_moments(part, values, divisor="n"), stratum, divisor)
    direct = stratum_moments(stratum[part], values, divisor=divisor)
    assert merged.sizes.tolist() == direct.sizes.tolist()
    np.testing.assert_allclose(merged.means, direct.means, rtol=1e-12)
    np.testing.assert_allclose(merged.sds, direct.sds, rtol=1e-12)
    assert merged.sds[2:, 0].tolist() == [0, 0]
