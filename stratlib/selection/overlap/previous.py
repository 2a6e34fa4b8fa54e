"""The previous design, as overlap maximisation needs it: what could have been drawn, how often."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stratlib.arrays import Flags, Floats, Integers
from stratlib.errors import InputError
from stratlib.selection.overlap.methods import BREWER, PreviousMethod
from stratlib.selection.pps import PROBABILITY_ROUNDING, brewer_joint, odds, select_psus

ROUNDING = 1e-3
"""How far from a whole number the rounding of published probabilities may leave their sum."""


@dataclass(frozen=True)
class PreviousDesign:
    """The previous strata. Each certain PSU, and each new PSU, has one of its own."""

    labels: Integers
    probabilities: Floats
    """0 for a new PSU."""
    draws: Integers
    """How many PSUs each stratum drew."""
    unlisted_probability: Floats
    """Each stratum's probability that lies with PSUs that are not listed."""
    names: Integers
    """The caller's label for each stratum."""
    method: PreviousMethod

    @cached_property
    def thinned(self) -> Flags:
        """The strata whose joint probabilities are unknown, for their method or unlisted PSUs.

        Only one of such a stratum's two selected PSUs is used, picked at random. PSU i is then
        the one with probability πᵢ / 2, whatever the joint probabilities were.
        """
        unknown = np.greater(self.unlisted_probability, ROUNDING) | (not self.method.brewer_pairs)
        return unknown & np.equal(self.draws, 2)

    def require_possible(self, selected: Flags) -> None:
        """Refuse a previous sample that this design cannot have drawn."""
        if len(selected) != len(self.labels):
            raise InputError(
                f"there are {len(self.labels):,} PSUs, but {len(selected):,} previous selections."
            )
        counts = np.bincount(self.labels, selected)
        # Unlisted PSUs can fill both draws only if there are two, which the sums cannot rule out.
        least = np.where(self.unlisted_probability > PROBABILITY_ROUNDING, 0, self.draws)
        wrong = np.flatnonzero((counts > self.draws) | (counts < least))
        if not len(wrong):
            return
        stratum = wrong[0]
        psus = np.flatnonzero(self.labels == stratum)
        if self.draws[stratum] == 0 or self.probabilities[psus[0]] == 1:
            state = "selected" if counts[stratum] else "not selected"
            raise InputError(
                f"PSU {psus[0]} is marked as {state} in the previous design, "
                f"where its probability was {self.probabilities[psus[0]]:g}."
            )
        raise InputError(
            f"previous stratum {self.names[stratum]} has {counts[stratum]:.0f} PSUs marked as "
            f"selected beside any certain one, but by its probabilities it drew "
            f"{self.draws[stratum]}."
        )

    def redraw(self, generator: np.random.Generator) -> Flags:
        """Another sample with these probabilities, by Brewer's method in independent strata.

        Two stand-ins share a stratum's unlisted probability.
        """
        short = np.repeat(np.flatnonzero(self.unlisted_probability > PROBABILITY_ROUNDING), 2)
        labels = np.concatenate([self.labels, short])
        probabilities = np.concatenate([self.probabilities, self.unlisted_probability[short] / 2])
        old = probabilities > 0
        selected = np.zeros(len(labels), dtype=np.bool_)
        selected[old] = select_psus(probabilities[old], labels[old], generator.random(old.sum()))
        return selected[: len(self.labels)]

    def thin(self, selected: Flags, generator: np.random.Generator) -> Flags:
        """Keep one of the two draws of each thinned stratum, which may be an unlisted PSU."""
        kept = selected.copy()
        for stratum in np.flatnonzero(self.thinned):
            drawn = np.flatnonzero(selected & (self.labels == stratum))
            kept[drawn] = np.arange(len(drawn)) == int(2 * generator.random())
        return kept

    def outcomes(self, psus: Integers, depth: int, most: int) -> tuple[Integers, Floats] | None:
        """Each possible list of the first `depth` of `psus` in the sample, and its probability.

        A row holds places in `psus`, padded with −1. The PSUs are looked at in turn, and each
        splits the lists that are not yet full by its probability given what has been seen. Returns
        None when there are more than `most` lists.
        """
        strata = self.labels[psus]
        thinned = self.thinned
        probabilities = self.probabilities[psus] / (1 + thinned[strata])
        total_odds = np.bincount(self.labels, odds(self.probabilities)) + self.unlisted_probability
        # Among a stratum's PSUs so far: the probability that none was drawn, or that one alone was.
        none_drawn = np.ones(len(self.draws))
        drawn_alone = np.zeros(len(psus) + 1)
        padded_strata = np.append(strata, -1)
        rows = np.full((1, depth), -1)
        row_probabilities = np.ones(1)
        full_rows = []
        full_probabilities = []
        full_count = 0
        for place, stratum in enumerate(strata):
            joint = np.zeros(len(psus) + 1)
            if self.draws[stratum] == 2 and not thinned[stratum]:
                partners = np.flatnonzero(strata[:place] == stratum)
                joint[partners] = brewer_joint(
                    probabilities[partners], probabilities[place], total_odds[stratum]
                )
            drawn_alone[place] = probabilities[place] - joint.sum()
            seen = padded_strata[rows] == stratum
            partner = np.where(seen, rows, -1).max(axis=1, initial=-1)
            drawn_with_seen = np.where(partner < 0, drawn_alone[place], joint[partner]) * (
                seen.sum(axis=1) < 2
            )
            seen_probabilities = np.where(partner < 0, none_drawn[stratum], drawn_alone[partner])
            longer_probabilities = row_probabilities * np.clip(
                drawn_with_seen / np.maximum(seen_probabilities, 1e-300), 0, 1
            )
            none_drawn[stratum] -= drawn_alone[place]
            drawn_alone -= joint

            longer = rows.copy()
            longer[np.arange(len(rows)), np.count_nonzero(rows >= 0, axis=1)] = place
            rows = np.concatenate([rows, longer])
            row_probabilities = np.concatenate(
                [row_probabilities - longer_probabilities, longer_probabilities]
            )
            possible = row_probabilities > 1e-15
            closed = possible & (rows[:, -1] >= 0)
            full_rows.append(rows[closed])
            full_probabilities.append(row_probabilities[closed])
            full_count += len(full_rows[-1])
            rows, row_probabilities = (
                rows[possible & ~closed],
                row_probabilities[possible & ~closed],
            )
            if full_count + len(rows) > most:
                return None
        return np.concatenate([*full_rows, rows]), np.concatenate(
            [*full_probabilities, row_probabilities]
        )


def previous_design(
    labels: Integers,
    probabilities: Floats,
    per_stratum: int | Integers | None,
    method: PreviousMethod = BREWER,
) -> PreviousDesign:
    """Check a previous design, in which label −1 marks a new PSU.

    Unless `per_stratum` says otherwise, every stratum is taken to have drawn two if any stratum's
    probabilities sum to more than 1. Where that is wrong it costs overlap, and nothing else.
    """
    if len(labels) != len(probabilities):
        raise InputError(
            f"there are {len(labels):,} previous labels, but {len(probabilities):,} probabilities."
        )
    old = labels >= 0
    invalid = np.flatnonzero(old & ~((probabilities > 0) & (probabilities <= 1)))
    if len(invalid):
        raise InputError(
            f"PSU {invalid[0]} has previous probability {probabilities[invalid[0]]:g}; "
            "it must be above 0 and at most 1."
        )
    probabilities = np.where(old, probabilities, 0.0)
    certain = probabilities == 1
    uncertain = old & ~certain
    stratum_count = labels.max(initial=0) + 1
    taken = np.bincount(labels[certain], minlength=stratum_count)
    sums = np.bincount(labels[uncertain], probabilities[uncertain], stratum_count)
    if per_stratum is None:
        per_stratum = 2 if np.any((sums > 0) & (taken + sums > 1 + ROUNDING)) else 1
    if not np.isin(per_stratum, (1, 2)).all() or np.size(per_stratum) not in (1, stratum_count):
        raise InputError(
            f"each of the {stratum_count:,} previous strata must have drawn 1 or 2 PSUs."
        )
    draws = np.where(sums > 0, per_stratum - taken, 0)
    excess = np.flatnonzero((sums > draws + ROUNDING) | ((sums > 0) & (draws <= 0)))
    if len(excess):
        stratum = excess[0]
        raise InputError(
            f"the probabilities in previous stratum {stratum} sum to "
            f"{sums[stratum] + taken[stratum]:.6g}, more than its "
            f"{draws[stratum] + taken[stratum]} draw(s) allow."
        )
    rounded_up = uncertain & (sums > draws)[labels]
    probabilities[rounded_up] *= draws[labels[rounded_up]] / sums[labels[rounded_up]]

    single = np.flatnonzero(~uncertain)
    new_labels = labels.copy()
    new_labels[single] = stratum_count + np.arange(len(single))
    used, new_labels = np.unique(new_labels, return_inverse=True)
    return PreviousDesign(
        labels=new_labels,
        probabilities=probabilities,
        draws=np.concatenate([draws, certain[single]])[used],
        unlisted_probability=np.concatenate([np.maximum(draws - sums, 0), np.zeros(len(single))])[
            used
        ],
        names=np.concatenate([np.arange(stratum_count), labels[single]])[used],
        method=method,
    )
