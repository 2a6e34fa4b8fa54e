"""The bootstrap of Rao, Wu, Yue and Beaumont (Beaumont and Émond 2022), for one stage."""

from dataclasses import dataclass

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.fieldwork.returns.categories import membership

LEAST_FACTOR = 1e-4
"""No unit leaves a replicate altogether, so no class or calibration cell is ever empty there."""


class Resampler:
    """Draws factors with mean 1 and given variances, whose sum in each stratum stays the same.

    Of a stratum's n units with a variance v above 0, n − 1 are drawn with replacement. With m the
    times that a unit is drawn, e = √v (n m / (n − 1) − 1), and its factor is 1 + e − mean(e). A
    unit that is alone in its stratum gets 1 ± √v, by the toss of a coin.
    """

    def __init__(self, strata: Integers, variances: Floats) -> None:
        random = np.flatnonzero(variances > 0)
        self._unit_count = len(variances)
        self._units = random[np.argsort(strata[random], kind="stable")]
        _, self._strata, sizes = np.unique(
            strata[self._units], return_inverse=True, return_counts=True
        )
        self._scales = np.sqrt(variances[self._units])[:, None]
        self._is_alone = sizes[self._strata] == 1
        self._inflation = (sizes / np.maximum(sizes - 1, 1))[self._strata, None]
        self._means = membership(self._strata, len(sizes), 1 / sizes[self._strata])
        self._draw_starts = np.repeat(sizes.cumsum() - sizes, sizes - 1)[:, None]
        self._draw_sizes = np.repeat(sizes, sizes - 1)[:, None]

    def factors(self, generator: np.random.Generator, count: int) -> Floats:
        """Draw `count` replicates. The result has a row for each unit and a column for each."""
        factors = np.ones((self._unit_count, count))
        if not len(self._units):
            return factors
        uniforms = generator.random((len(self._draw_sizes), count))
        drawn = self._draw_starts + (uniforms * self._draw_sizes).astype(np.int64)
        cells = (drawn * count + np.arange(count)).ravel()
        times = np.bincount(cells, minlength=len(self._units) * count).reshape(-1, count)
        deviations = self._scales * (times * self._inflation - 1)
        deviations -= (self._means @ deviations)[self._strata]
        coins = generator.choice([-1.0, 1.0], (self._is_alone.sum(), count))
        deviations[self._is_alone] = self._scales[self._is_alone] * coins
        resampled = 1 + deviations
        if resampled.min() < LEAST_FACTOR:
            np.maximum(resampled, LEAST_FACTOR, out=resampled)
            means = (self._means @ resampled)[self._strata]
            means[self._is_alone] = 1
            resampled /= means
        factors[self._units] = resampled
        return factors


@dataclass(frozen=True)
class EarlierStages:
    """What the bootstrap of a later stage must know of the stages before it, for each unit.

    The earlier stages' factors already carry the share 1 − `probabilities` of a later stage's
    variance, so that stage adds the rest. Its factor multiplies theirs, which scales its variance
    by their mean square.
    """

    probabilities: Floats
    mean_squares: Floats

    @classmethod
    def none(cls, unit_count: int) -> "EarlierStages":
        return cls(np.ones(unit_count), np.ones(unit_count))

    def variances(self, probabilities: Floats) -> Floats:
        """The variances of the factors of a next stage, which has these probabilities."""
        return self.probabilities * (1 - probabilities) / self.mean_squares

    def followed_by(self, probabilities: Floats) -> "EarlierStages":
        added = self.probabilities * (1 - probabilities)
        return EarlierStages(self.probabilities * probabilities, self.mean_squares + added)
