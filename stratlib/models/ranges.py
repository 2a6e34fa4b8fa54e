"""How far a design's real CV may lie from the anticipated one."""

import numpy as np
from scipy.sparse import csr_array

from stratlib.arrays import Floats, Integers
from stratlib.models.relation import Relation

LEVEL = 0.9
_CELLS = 20
"""Units are grouped in so many cells for each e-fold of their size."""


def size_cells(sizes: Floats) -> tuple[Integers, Floats]:
    """Group units of nearly equal |x|. Return each unit's cell, and each cell's mean |x|.

    Units whose x is 0 have a cell to themselves, and so do those whose x is unknown.
    """
    with np.errstate(divide="ignore"):
        cells = np.unique(np.round(np.log(np.abs(sizes)) * _CELLS), return_inverse=True)[1]
    return cells, np.bincount(cells, np.abs(sizes)) / np.bincount(cells)


def cv_multiples(
    relation: Relation,
    sizes: Floats,
    labels: Integers,
    factors: Floats,
    expansions: Floats,
    variance: float,
    base_weights: Floats | None = None,
) -> tuple[float, float]:
    """The multiples of an anticipated CV that enclose the real one, with probability LEVEL.

    The units stand for `expansions` (e) units each. Stratum h adds `factors[h]` (f = N / n − 1)
    times its sum of squares of e·y to the variance, and an earlier stage adds e (e − 1) times each
    residual variance. Each resample of the fit gives that variance and the total again; and the
    frame's own residuals, which are but one draw from the model, vary both once more. What else
    makes up the anticipated `variance` keeps its share of the total. Any `base_weights` multiply y.
    """
    generator = np.random.default_rng(0)
    count = len(relation.means)
    scales = 1.0 if base_weights is None else base_weights
    basis = csr_array(relation.basis(sizes).multiply((expansions * scales)[:, None]))
    members = csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))))
    sums = (members @ basis).toarray()
    squares = (basis.T @ basis.multiply(factors[labels, None])).toarray()
    squares -= sums.T * (factors / np.maximum(np.bincount(labels), 1)) @ sums
    explained = np.maximum(((relation.means @ squares) * relation.means).sum(axis=1), 0)

    cells, centres = size_cells(sizes)
    variances = relation.variance(centres, slice(None))
    shares = expansions * (expansions * (1 + factors[labels]) - 1) * scales**2
    residual = variances @ np.bincount(cells, shares)
    totals = relation.means @ sums.sum(axis=0)
    if residual[0] > 0 and relation.dispersion:
        parts = variances[0] / residual[0]
        shape = 1 / (relation.dispersion * parts**2 @ np.bincount(cells, shares**2 / expansions))
        residual[1:] *= generator.gamma(shape, 1 / shape, count - 1)
    totals[1:] += generator.normal(
        0, np.sqrt(variances[0] @ np.bincount(cells, expansions * scales**2)), count - 1
    )
    if not (explained[0] + residual[0] > 0 and totals.all()):
        return 1.0, 1.0
    rest = max(variance - explained[0] - residual[0], 0) / totals[0] ** 2
    cvs = np.sqrt((explained + residual) / totals**2 + rest)
    low, high = np.quantile(cvs[1:] / cvs[0], [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    return min(float(low), 1.0), max(float(high), 1.0)
