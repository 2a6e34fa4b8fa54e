"""The targets of `allocate`, for the whole table or for domains that are sets of its strata."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import ValidationError
from scipy.sparse import csr_array, vstack

from stratlib.allocation.many_targets.worst_ratio import reached_multipliers
from stratlib.allocation.problem import Strata
from stratlib.arrays import Integers
from stratlib.budget import Budget, VarianceLimits
from stratlib.cli.output import print_warnings
from stratlib.cli.strata_file import StrataFile
from stratlib.cli.tables import show_targets
from stratlib.config.loader import first_mistake
from stratlib.config.targets import Target
from stratlib.design.core.stage_details import DomainNames, UnitDetails
from stratlib.design.core.stage_result import StageResult
from stratlib.design.frame.population import DOMAIN, VALUE, Population
from stratlib.design.frame.sorted_frame import SortedFrame
from stratlib.design.targets.domains import TargetSet, resolve_targets
from stratlib.design.targets.feasibility import refuse_out_of_reach
from stratlib.design.targets.target_table import missed_targets, targets_table
from stratlib.errors import InputError, listed
from stratlib.frames.store.export import write_csv

Limits = dict[tuple[str, ...], list[float]]
"""An option's values, by the columns of their domains."""


def parse_limits(option: str, texts: Sequence[str]) -> Limits:
    """Read values such as `0.02`, `region=0.05` and `region,industry=0.1`."""
    limits: Limits = {}
    for text in texts:
        columns, _, number = text.rpartition("=")
        by = tuple(name.strip() for name in columns.split(",")) if columns else ()
        try:
            limits.setdefault(by, []).append(float(number))
        except ValueError:
            raise InputError(
                f"{option} takes a share, such as 0.05, or COLUMN=0.05, not '{text}'."
            ) from None
    return limits


def stated_targets(
    file: StrataFile, cvs: Limits, margins: Limits, proportion: float | None, confidence: float
) -> list[Target]:
    """The targets that `--cv` and `--margin` state, as a config would hold them.

    One CV applies to every column of standard deviations, or there is one for each.
    """
    sds = file.columns.get("sd", [])
    stated = list[dict[str, Any]]()
    if cvs and "mean" not in file.values:
        raise InputError("--cv needs each stratum's mean. See --mean.")
    for by, values in cvs.items():
        if len(values) not in {1, len(sds)}:
            raise InputError(f"give one target, or one for each of {listed(sds)}.")
        cv_by_column = zip(sds, values * len(sds), strict=False)
        stated += [{"variables": name, "by": by, "cv": cv} for name, cv in cv_by_column]
    common: dict[str, Any] = {
        "proportion": 0.5 if proportion is None else proportion,
        "confidence": confidence,
    }
    if "proportion" in file.values:
        shares = file.values["proportion"][:, 0].tolist()
        if extreme := [
            name for name, share in zip(file.names, shares, strict=True) if share % 1 == 0
        ]:
            raise InputError(
                f"the proportion is 0 or 1 in stratum {listed(extreme)}, which any sample would "
                "estimate with no error. Give the share that is nearest to a half and plausible."
            )
        common["proportion"] = dict(zip(file.names, shares, strict=True))
    stated += [common | {"by": by, "margin": margin} for by in margins for margin in margins[by]]
    try:
        return [Target.model_validate(target) for target in stated]
    except ValidationError as error:
        raise InputError(f"--{first_mistake(error)}") from None


def _as_population(file: StrataFile, targets: Sequence[Target]) -> Population:
    """The table as a population with a row and a group a stratum. Its values are totals."""
    sizes = file.values["size"]
    frame = SortedFrame(file.texts)
    rows = pd.DataFrame({"group": np.arange(len(sizes)), "covered": True})
    if "mean" in file.values:
        rows[[VALUE + name for name in file.columns["sd"]]] = sizes * file.values["mean"]
    domains = []
    for index, by in enumerate({target.by for target in targets} - {()}):
        groups = frame.groups(by)
        rows[f"{DOMAIN}{index}"] = groups.codes
        domains.append(DomainNames(by=by, names=groups.categories.tolist()))
    details = UnitDetails(groups=DomainNames(by=(), names=file.names), domains=domains)
    return Population(StageResult({"population": rows}, details=details))


@contextmanager
def _without_config_advice() -> Iterator[None]:
    """Drop the advice on a config's keys from errors raised inside: this command has no config."""
    try:
        yield
    except InputError as error:
        error.config_advice = ""
        raise


@dataclass(frozen=True)
class StrataTargets:
    """The command's targets, one for each domain, with their limits on the variances."""

    targets: TargetSet
    limits: VarianceLimits
    members: csr_array
    """1 where a stratum lies in a target's domain."""

    @classmethod
    def of(cls, file: StrataFile, stated: Sequence[Target]) -> Self:
        """Expand the stated targets over the domains of the file."""
        sizes = file.values["size"][:, 0]
        population = _as_population(file, stated)
        with _without_config_advice():
            targets = resolve_targets(
                stated, population, "--cv", sizes=sizes, mixes_proportions=True
            )
        members, stratum_variances = [], []
        for family in targets.families:
            if family.variable:
                squares = file.values["sd"][:, file.columns["sd"].index(family.variable)] ** 2
            else:
                share = (
                    family.target.share
                    if family.unit_proportions is None
                    else family.unit_proportions
                )
                squares = share * (1 - share) * sizes / np.maximum(sizes - 1, 1)
            inside = np.flatnonzero(family.of_unit >= 0)
            places, shape = (family.of_unit[inside], inside), (len(family.targeted), len(sizes))
            members.append(csr_array((np.ones(len(inside)), places), shape))
            stratum_variances.append(csr_array((squares[inside], places), shape))
        table = vstack(stratum_variances, format="csr")
        table.eliminate_zeros()
        limits = VarianceLimits(table, targets.limits, np.zeros(len(targets)))
        return cls(targets, limits, vstack(members, format="csr"))

    def refuse_out_of_reach(self, strata: Strata) -> None:
        with _without_config_advice():
            refuse_out_of_reach(self.targets, self.limits, strata, maximum_name="max_sample")

    def report(
        self,
        strata: Strata,
        budget: Budget,
        counts: Integers,
        has_multipliers: bool,
        path: Path | None,
    ) -> None:
        """Print a digest of the table of targets, and write it if there is a `path`."""
        multipliers = (
            reached_multipliers(strata, self.limits, budget, counts) if has_multipliers else None
        )
        samples = self.members @ (counts * strata.response_rates)
        table = targets_table(
            self.targets, self.limits.variances(strata, counts), multipliers, samples
        )
        if path:
            write_csv(path, table)
        show_targets(table)
        print_warnings("targets", missed_targets(table))
