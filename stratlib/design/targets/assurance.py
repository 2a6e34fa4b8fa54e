"""Tighten the limits of modelled targets until each is met with a stated chance."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from stratlib.design.core.stage_details import Tightening
from stratlib.design.core.stage_result import Decision
from stratlib.design.targets.target_table import TOLERANCE
from stratlib.errors import InputError
from stratlib.wording import counted

MOST_ROUNDS = 8
EXTRA_STEP = 0.005
"""A limit that must be tightened again falls by this share more for each earlier round, so that
the rounds end soon."""


def tighten(
    assurance: float, trial: Callable[[Tightening], pd.DataFrame], place: str
) -> tuple[Tightening, Decision]:
    """Find limits under which each modelled target has the chance `assurance`.

    `trial` makes the whole design under some limits, and gives its table `targets`. Where the
    assured CV exceeds the target, the limit becomes the anticipated CV times their ratio. That
    changes the design, and with it the ratios, so it is repeated. No limit is ever loosened. The
    rounds end early if tighter limits change nothing, as when the sample can grow no more.
    """
    tightening = Tightening(assurance=assurance)
    table = trial(tightening)
    factors, rounds = np.ones(len(table)), 0
    while rounds < MOST_ROUNDS:
        cvs, assured, limits = table[["cv", "assured_cv", "target_cv"]].to_numpy().T
        if not (short := assured > limits * (1 + TOLERANCE)).any():
            break
        wanted = np.minimum(factors[short], cvs[short] / assured[short])
        factors[short] = wanted * (1 - EXTRA_STEP * rounds)
        tightening = Tightening(assurance=assurance, factors=factors.tolist())
        rounds += 1
        try:
            table = trial(tightening)
        except InputError as error:
            raise type(error)(
                f"{place}: a chance of {100 * assurance:g}% needs limits tighter than the targets, "
                f"and no design keeps to those. Lower it, or see to this: {_finding(error)}"
            ) from None
        if (table["cv"].to_numpy() == cvs).all():
            break
    choice = f"{counted(int((factors < 1).sum()), 'limit')} tightened"
    reason = f"Each modelled target is to be met with a chance of {100 * assurance:g}%."
    if rounds:
        reason += (
            f" After {counted(rounds, 'round')}, the tightest limit is {factors.min():.1%} of "
            "its target."
        )
    return tightening, Decision("assurance", choice, reason)


def _finding(error: InputError) -> str:
    """An error's message without the key in front."""
    return str(error).split(": ", 1)[-1]
