"""Judge a design's weights and stated variances, with none of stratlib's variance formulas.

A design gives each unit a random weight, which is 0 when it is not drawn. The judge learns how
these weights vary in two ways:

- It repeats stratlib's own draw with fresh random numbers, and weights it by the published tables.
- Where it can, it also lists every sample of the method's textbook definition. The repeated draws
  must agree with that list, and a variance that is called exact must then equal the list's.

Each random check is passed by a right design but for a chance of about one in a billion.
"""

from contextlib import ExitStack, contextmanager
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from unittest.mock import patch

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy.stats import binom

from stratlib.api.in_memory import as_in_a_run
from stratlib.design.allocation.allocated import Allocated
from stratlib.design.kinds.base import sample_design
from stratlib.design.selection.controls import random_numbers
from stratlib.design.selection.unit_draw import UnitDraw
from tests.design import enumeration

FALSE_ALARM = 1e-9
ERRORS = 6.5
"""The number of Monte Carlo standard errors that goes with `FALSE_ALARM`."""
EXACT = 1 + 1e-6
APPROXIMATE = 1.6
"""A variance that the design calls approximate must be within this factor of the true one."""


@dataclass(frozen=True)
class Weights:
    """The random weights of one independent part of a design, with a column for each unit."""

    draws: np.ndarray
    """A row for each repeated draw."""
    mean: np.ndarray
    """What each unit's weight must be on average."""
    products: np.ndarray | None
    """The mean product of each two units' weights over all samples, if they could be listed."""
    band: float = EXACT
    """The factor by which the stated variance may differ from the true one."""
    stated_draws: float = np.inf
    """The number of draws behind the stated variance, if it is simulated."""

    def with_basis(self, figures):
        """Judge these by how the summary's `selection` says that their variance is known."""
        band = APPROXIMATE if figures["variance"] == "approximate" else EXACT
        draws = min(self.stated_draws, figures["variance_draws"] or np.inf)
        return replace(self, band=max(self.band, band), stated_draws=draws)

    def variance_range(self, values, label):
        """Check that the total of `values` is unbiased, and bound its stated variance."""
        errors, count = (self.draws - self.mean) @ values, len(self.draws)
        rounding = (1e-7 * np.abs(self.mean * values).sum()) ** 2
        simulated = np.mean(errors**2)
        # Samples too rare to have been drawn can add about so much to the variance.
        unseen = ERRORS**2 / 2 / count * np.max((self.draws.max(axis=0) * values) ** 2)
        bernstein = ERRORS * np.sqrt(simulated / count) + ERRORS**2 / 3 * abs(errors).max() / count
        assert errors.mean() ** 2 <= bernstein**2 + unseen / count + rounding, f"{label} is biased"
        spread = np.std(errors**2) / simulated if simulated > rounding else 0

        def around(variance, draws, band):
            factor = band * np.exp(ERRORS * max(spread, 1) / np.sqrt(draws))
            slack = rounding + unseen * count / draws
            return np.array([variance / factor - rounding, variance * factor + slack])

        if self.products is None:
            return around(simulated, 1 / (1 / count + 1 / self.stated_draws), self.band)
        listed = values @ (self.products - np.outer(self.mean, self.mean)) @ values
        low, high = around(simulated, count, 1)
        assert low <= listed <= high, f"{label}: the draws give {simulated}, the list {listed}"
        return around(listed, self.stated_draws, self.band)


def or_one(values):
    """The values with 1 for 0, to divide by where a group is not covered."""
    return np.where(values > 0, values, 1)


def check_frequencies(drawn, probabilities, what):
    """Each column of flags is drawn as often as its probability says."""
    times, count = drawn.sum(axis=0), len(drawn)
    probabilities = probabilities.clip(max=1)
    tails = np.minimum(
        binom.cdf(times, count, probabilities), binom.sf(times - 1, count, probabilities)
    )
    worst = tails.argmin()
    assert tails[worst] > FALSE_ALARM, (
        f"{what} {worst} is weighted for {probabilities[worst]}, and drawn {times[worst] / count}"
    )


def with_nonresponse(weights, cells, sizes, rates, generator):
    """Let units respond at random, given one in each cell, and weight them up within the cells.

    `sizes` has each cell's sample when it is drawn, and `rates` its response rate.
    """
    if (rates == 1).all():
        return weights
    members = np.eye(len(rates))[cells]
    drawn = weights.draws > 0
    responds, lacking = np.zeros_like(drawn), drawn
    while lacking.any():
        responds |= lacking & (generator.random(drawn.shape) < rates[cells])
        lacking = drawn & (responds @ members == 0)[:, cells]
    factors = (drawn @ members) / np.maximum(responds @ members, 1)
    draws = weights.draws * responds * factors[:, cells]
    if weights.products is None:
        return replace(weights, draws=draws)
    products = weights.products.copy()
    for cell in np.flatnonzero(sizes > 1):
        size, respondents = sizes[cell], np.arange(1, sizes[cell] + 1)
        likelihoods = binom.pmf(respondents, size, rates[cell])
        likelihoods /= likelihoods.sum()
        both = respondents * (respondents - 1) / (size * (size - 1))
        inside = np.flatnonzero(cells == cell)
        block = np.full((len(inside),) * 2, likelihoods @ (both * (size / respondents) ** 2))
        np.fill_diagonal(block, likelihoods @ (size / respondents))
        products[np.ix_(inside, inside)] *= block
    return replace(weights, draws=draws, products=products)


@contextmanager
def fresh_numbers(generator):
    """Make every draw of units take new random numbers, in place of the permanent ones."""

    def for_units(selection, last_stage_frame, settings):
        return generator.random(len(last_stage_frame.positions))

    replaced = {
        "selection.unit_draw.unit_numbers": for_units,
        "clusters.units.unit_numbers": for_units,
        "selection.controls.permanent_random_numbers": lambda ids, *_: generator.random(len(ids)),
    }
    with ExitStack() as stack:
        for name, function in replaced.items():
            stack.enter_context(patch(f"stratlib.design.{name}", function))
        yield


class Judge:
    """One accepted case, with its published results."""

    def __init__(self, case, results, draws):
        self.case, self.frame, self.results, self.draws = case, case.frame, results, draws
        self.summary, self.settings = results.summary, results._results.design
        self.generator = np.random.default_rng(case.seed)
        self.plan = results._results.plan
        self.design = sample_design(
            self.plan.kind_settings, self._stage("arrange_units"), self._stage("select_psus")
        )
        self.sample = results.sample
        self.sampled = self._rows(self.sample)
        column = case.settings.get("base_weights")
        self.base_weights = self.frame[column].to_numpy() if column else np.ones(len(self.frame))
        self.count_column = None
        if take := self.settings.take:
            psu = self.settings.psu
            self.count_column = take.count or (None if psu.unit else psu.size)

    def _stage(self, name):
        job = self.plan.job_if_any(name)
        return job and self.results._results.results.of(job)

    def _rows(self, table):
        return pd.Index(self.frame["code"]).get_indexer(table["id"])

    def _check_sample(self, weights, column="weight"):
        if column.endswith("weight"):
            weights = weights * self.base_weights
        assert_allclose(self.sample[column], weights[self.sampled], rtol=1e-9, err_msg=column)

    def _sort_keys(self, default):
        if not (columns := self.settings.selection.sort_by):
            return default
        return self.frame.groupby(list(columns)).ngroup().to_numpy()

    @cached_property
    def psus(self):
        return self.results.table("psus")

    @cached_property
    def psu_of_row(self):
        names = self.frame[self.settings.psu.unit or "code"]
        if self.results._results.has("small_psus"):
            merged = self.results.table("small_psus").set_index("psu")["into"]
            names = names.map(merged).fillna(names)
        return pd.Index(self.psus["psu"]).get_indexer(names)

    @cached_property
    def psu_draws(self):
        """Repeated selections of PSUs. For overlap, the judge draws the previous sample."""
        psus, generator, controls = self.design.psus, self.generator, self.settings.psu.draw
        if previous := self.settings.psu.previous:
            old = self.frame.groupby(self.settings.psu.unit).first()
            samples = enumeration.draw(
                {None: "brewer", "other": "systematic"}.get(previous.method, previous.method),
                old[previous.probability].to_numpy(),
                old[previous.stratum].to_numpy(),
                self.draws,
                generator,
            )
            samples = samples[:, old.index.get_indexer(self.psus["psu"])]  # some may be merged
            strata = self.psus["stratum"].max()
            return np.array([psus.overlap.select(old, generator.random(strata)) for old in samples])
        if not (psus.drawing and (controls.rotate or controls.start)):
            return np.array([psus.redraw(generator) for _ in range(self.draws)])
        counts = psus.drawing.frame.counts
        numbers = (
            random_numbers(controls, generator.random(len(self.psus)), counts, 0, "")
            for _ in range(self.draws)
        )
        return np.array([psus.flags(psus.drawing.select(fresh)) for fresh in numbers])

    def first_stage(self):
        """The weights of the frame's rows, were each selected PSU taken whole."""
        psus, psu, settings = self.psus, self.psu_of_row, self.settings.psu
        probabilities = psus["probability"].to_numpy()
        check_frequencies(self.psu_draws, probabilities, "PSU")
        assert psus["selected"].to_numpy()[psu[self.sampled]].all()
        self._check_sample(probabilities[psu], "psu_probability")
        method = settings.draw.method.name if settings.draw.method else "brewer"
        joint = enumeration.joint_probabilities(
            "overlap" if settings.previous else method,
            probabilities,
            psus["stratum"].to_numpy(),
            psus["sort_order"].to_numpy() if "sort_order" in psus else None,
        )
        weights = self.case.covered / or_one(probabilities)[psu]
        products = None if joint is None else joint[np.ix_(psu, psu)] * np.outer(weights, weights)
        whole_psus = Weights(self.psu_draws[:, psu] * weights, 1.0 * self.case.covered, products)
        return whole_psus.with_basis(self.summary["psu"]["selection"])

    def last_stage(self, earlier):
        """The weights of a stratified draw, among the rows whose `earlier` weight is above 0."""
        units, strata = self.results.units, self.results.strata
        rows, size = self._rows(units), len(self.sample)
        assert rows.tolist() == np.flatnonzero(earlier).tolist()
        labels = np.zeros(len(self.frame), int)
        labels[rows] = units["stratum"] - 1
        counts = np.bincount(labels[self.sampled], minlength=len(strata))
        probabilities = (counts / np.bincount(labels[rows]))[labels] * (earlier > 0)
        weights = earlier / np.where(earlier > 0, probabilities, 1)
        self._check_sample(weights)

        allocated = Allocated.read(
            self.design.last_stage_frame, self.plan.last_stage, self._stage("allocate_sample")
        )
        draw = UnitDraw(allocated, self.settings.selection)
        assert draw.drawing  # its copies share this, but each takes its own random numbers
        order = self.results.table("fieldwork")["stratum"].to_numpy() - 1
        drawn = np.zeros((self.draws, len(self.frame)), bool)
        for flags in drawn:
            flags[rows[copy(draw).units(order)[:size]]] = True
        check_frequencies(drawn, probabilities, "Row")

        keys = None
        if boundaries := self.settings.boundaries:
            keys = self.frame[boundaries.variables[0]].fillna(0).to_numpy() * self.base_weights
            if self.settings.psu:
                keys = keys / or_one(self.psus["probability"])[self.psu_of_row]
        method = self.settings.selection.method.name
        joint = enumeration.joint_probabilities(
            method, probabilities, labels, self._sort_keys(keys)
        )
        products = None if joint is None else joint * np.outer(weights, weights)
        rates = strata["response_rate"].to_numpy()
        full = Weights(drawn * weights, earlier, products).with_basis(self.summary["selection"])
        return with_nonresponse(full, labels, counts, rates, self.generator)

    @cached_property
    def row_of_unit(self):
        counts = self.frame[self.count_column] if self.count_column else 1
        return np.repeat(np.arange(len(self.frame)), counts)

    def cluster_stages(self):
        """The weights of the units of a cluster design, over both of its stages."""
        first, rows, psus = self.first_stage(), self.row_of_unit, self.psus
        psu, takes = self.psu_of_row[rows], psus["take"].to_numpy()
        shares = (takes / np.bincount(psu))[psu]
        unit_weights = psus["unit_weight"].to_numpy()[self.psu_of_row]
        covered = 1.0 * self.case.covered[rows]
        assert_allclose(unit_weights[rows] * shares * psus["probability"].to_numpy()[psu], covered)
        self._check_sample(unit_weights, "unit_weight" if self.count_column else "weight")
        if self.count_column:  # the units are drawn later, from a listing, as a simple random take
            order = np.argsort(psu + self.generator.random((self.draws, len(psu))), axis=1)
            ranks = np.argsort(order, axis=1) - np.searchsorted(np.sort(psu), psu)
            drawn = (ranks < takes[psu]) & self.psu_draws[:, psu]
        else:
            drawn = np.zeros((self.draws, len(rows)), bool)
            for flags, selected in zip(drawn, self.psu_draws, strict=True):
                flags[self.design.draw.rows(selected)] = True
        check_frequencies(drawn, covered / or_one(unit_weights[rows]), "Unit")

        method = self.settings.selection.method.name
        within = enumeration.joint_probabilities(method, shares, psu, self._sort_keys(None))
        products = None
        if within is not None and first.products is not None:
            products = (
                first.products[np.ix_(rows, rows)] * within / or_one(np.outer(shares, shares))
            )
        both = replace(first, draws=drawn * unit_weights[rows], mean=covered, products=products)
        rates = self.design.frame.response_rates
        # The summary says of nonresponse that its CVs count on the expected number of respondents.
        if self.summary["cluster"]["method_variance"] == "approximate" or (rates < 1).any():
            both = replace(both, band=APPROXIMATE)
        return with_nonresponse(both, psu, takes, rates, self.generator)

    def draws_with_hits(self):
        """The weights of the units, where a PSU gets a simple random take for each hit."""
        psus, rows = self.psus, self.row_of_unit
        psu, covered = self.psu_of_row[rows], 1.0 * self.case.covered[rows]
        unit_weights = psus["unit_weight"].to_numpy()[self.psu_of_row]
        self._check_sample(unit_weights, "unit_weight" if self.count_column else "weight")
        hits = np.array([self.design.psus.redraw_hits(self.generator) for _ in range(self.draws)])
        check_frequencies(hits > 0, psus["probability"].to_numpy(), "PSU")
        order = np.argsort(psu + self.generator.random((self.draws, len(psu))), axis=1)
        ranks = np.argsort(order, axis=1) - np.searchsorted(np.sort(psu), psu)
        drawn = ranks < (hits * psus["take_per_hit"].to_numpy())[:, psu]
        check_frequencies(drawn, covered / or_one(unit_weights[rows]), "Unit")
        rates = self.design.frame.response_rates
        band = APPROXIMATE if (rates < 1).any() else EXACT
        both = Weights(drawn * unit_weights[rows], covered, None, band)
        return with_nonresponse(both, psu, psus["take"].to_numpy(), rates, self.generator)

    @cached_property
    def parts(self):
        """The parts whose variances add up, by the column of `precision` that states each.

        In two phases, the design states the second's variance given the PSUs that were selected.
        """
        if self.settings.take and self.settings.psu.draws:
            return {"method_variance": self.draws_with_hits()}
        if self.settings.take:
            return {"method_variance": self.cluster_stages()}
        if not self.settings.psu:
            return {"within_variance": self.last_stage(1.0 * self.case.covered)}
        parts = {"between_psu_variance": self.first_stage()}
        selected = (self.psus["selected"].to_numpy() / or_one(self.psus["probability"]))[
            self.psu_of_row
        ]
        if self.settings.budget:
            return parts | {"within_variance": self.last_stage(selected * self.case.covered)}
        assert sorted(self.sampled) == np.flatnonzero(selected).tolist()
        self._check_sample(selected)
        return parts

    def _column(self, name):
        """A column by unit. Where a row counts units, its first so many have the trait."""
        values = self.frame[name].to_numpy(float)[self.row_of_unit]
        if not self.count_column:
            return values
        places = np.arange(len(values)) - np.searchsorted(self.row_of_unit, self.row_of_unit)
        return 1.0 * (places < values)

    def _estimand(self, variable, by, domain):
        """A domain's total or ratio, and the values by unit whose estimated total has its error.

        It is None for what the frame has no true values of: a model, an assumed proportion, or a
        column with empty cells.
        """
        numerator, _, denominator = variable.removeprefix("mean of ").partition(" / ")
        if numerator not in self.frame or self.frame[numerator].isna().any():
            return None
        inside = self.case.covered
        if by:
            inside = inside & (self.frame[list(by)].agg(" / ".join, axis=1) == domain).to_numpy()
        counted = (inside * self.base_weights)[self.row_of_unit]
        values = self._column(numerator) * counted
        if numerator == variable:
            return values.sum(), values
        if not (denominators := counted * (self._column(denominator) if denominator else 1)).any():
            return None
        ratio = values.sum() / denominators.sum()
        return ratio, (values - ratio * denominators) / denominators.sum()

    def _ranges(self, values, label):
        widened = np.array([1 / self.case.band, self.case.band])
        return {
            column: part.variance_range(values, label) * widened
            for column, part in self.parts.items()
        }

    def check_precision(self):
        """Each total and variance in the table `precision` is true. Gives how many were judged."""
        judged = 0
        for row in self.results.precision.to_dict("records"):
            by = self.settings.within if pd.notna(row["group"]) else ()
            if not (estimand := self._estimand(row["variable"], by, row["group"])):
                continue
            (total, values), label = estimand, f"{row['variable']} in {row['group']}"
            assert_allclose(row["total"], total, rtol=1e-9, atol=1e-9, err_msg=label)
            ranges = self._ranges(values, label)
            low, high = sum(ranges.values())
            # A cluster design states the greater of the methods' own variance and Hájek's.
            ranges["variance"] = low, np.inf if self.settings.take else high
            if by:
                ranges.pop("method_variance", None)
            for column, (low, high) in ranges.items():
                assert low <= row[column] <= high, f"{label}: {column} {row[column], low, high}"
            judged += 1
        return judged

    def check_targets(self):
        """Each CV in the table `targets` is true, and a target that reads as met is met."""
        if not self.results._results.has("targets"):
            return
        for row in self.results.table("targets").to_dict("records"):
            by = row["by"].split(", ") if pd.notna(row["by"]) else ()
            if not (estimand := self._estimand(row["variable"], by, row["domain"])):
                continue
            (total, values), label = estimand, f"target {row['variable']} in {row['domain']}"
            assert_allclose(row["total"], total, rtol=1e-9, err_msg=label)
            low, high = sum(self._ranges(values, label).values())
            stated = (row.get("method_cv", row["cv"]) * total) ** 2
            assert low <= stated <= high, f"{label}: {stated, low, high}"
            assert low <= (row["target_cv"] * total) ** 2 or not row["met"], f"{label} is not met"


def judge(case, results, draws):
    """Assert that a design's weights are unbiased, and that its stated variances are true."""
    judging = Judge(case, results, draws)
    with fresh_numbers(judging.generator), as_in_a_run():  # one thread is faster at this size
        assert judging.check_precision(), "no variance was judged"
        judging.check_targets()
