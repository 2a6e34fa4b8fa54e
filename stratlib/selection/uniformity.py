"""Refusing random numbers that would bias a draw, such as those of a frame that they drew."""

import numpy as np

from stratlib.arrays import Floats
from stratlib.errors import InputError

FALSE_ALARM_RATE = 1e-9
"""Independent uniform numbers are refused less often than this."""
HALVINGS = 16
"""The narrowest cells that are tested come from halving [0, 1) so many times."""
TOLERATED_FACTOR = 1.25
"""A count within this factor of its mean is let pass, however many units there are."""
_BLOCK = 1 << 19


def _halvings(numbers: Floats) -> int:
    """How often to halve [0, 1), so that a cell still spans many values of rounded numbers."""
    for decimals in range(1, 7):
        scaled = numbers[:1000] * 10**decimals
        if np.abs(scaled - np.rint(scaled)).max() < 1e-6:
            return max(int(np.log2(10**decimals / 8)), 1)
    return HALVINGS


def _entropy(shares: Floats, expected: float) -> Floats:
    """s log(s / expected) for each share s, as SciPy's `rel_entr`, which is slow to import."""
    return shares * np.log(np.where(shares > 0, shares / expected, 1))


def refuse_uneven(numbers: Floats, advice: str) -> None:
    """Refuse numbers of which a half, a quarter, ... of [0, 1) holds far too many or too few.

    By Chernoff's bound, a share s of N numbers falls in a cell of width w with probability at
    most exp(−N · KL(s, w)). `FALSE_ALARM_RATE` is shared among both tails of all the cells.

    >>> refuse_uneven(np.linspace(0.001, 0.1, 99), "Use others.")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    stratlib.errors.InputError: the random numbers are far from uniform: 99 of 99 lie ...
    """
    if not (count := len(numbers)):
        return
    cells = 1 << _halvings(numbers)
    blocks = np.split(numbers, range(_BLOCK, count, _BLOCK))
    cells_by_block = ((block * cells).astype(np.int64) & (cells - 1) for block in blocks)
    counts = np.sum(
        [np.bincount(block_cells, minlength=cells) for block_cells in cells_by_block], axis=0
    )
    greatest_exponent = np.log(2.0 ** (HALVINGS + 2) / FALSE_ALARM_RATE)
    finding = ""
    while (cells := len(counts)) > 1:
        shares = counts / count
        exponents = count * (_entropy(shares, 1 / cells) + _entropy(1 - shares, 1 - 1 / cells))
        exponents[(shares * cells < TOLERATED_FACTOR) & (shares * cells > 1 / TOLERATED_FACTOR)] = 0
        if exponents[cell := exponents.argmax()] > greatest_exponent:
            greatest_exponent = exponents[cell]
            finding = (
                f"{counts[cell]:,} of {count:,} lie between {cell / cells:.6g} and "
                f"{(cell + 1) / cells:.6g}, where about {count / cells:,.1f} should"
            )
        counts = counts.reshape(-1, 2).sum(axis=1)
    if finding:
        raise InputError(
            f"the random numbers are far from uniform: {finding}. A draw by them would be biased. "
            + advice
        )
