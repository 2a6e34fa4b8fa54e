"""The targets of `allocate`, for the whole table or for domains that are sets of its strata."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import ValidationError
from scipy.sparse import csr_array, vstack

from stratlib.allocation.many_targets.worst_ratio import reached_prices
from stratlib.allocation.problem import Strata
from stratlib.arrays import Integers
from stratlib.budget import Budget, VarianceLimits
from stratlib.cli.output import print_warnings
from stratlib.cli.strata_file import StrataFile
from stratlib.cli.tables import show_targets
from stratlib.config.loader import first_mistake
from stratlib.config.targets import Target
from stratlib.design.core.groups import WHOLE_FRAME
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
    file: StrataFile, cvs: Limits, margins: Limits, proportion: float, confidence: float
) -> list[Target]:
    """A CV is for every column of standard deviations, or is repeated for each of them."""
    sds, stated = file.columns.get("sd", []), list[dict[str, Any]]()
    if cvs and "mean" not in file.values:
        raise InputError("--cv needs each stratum's mean. See --mean.")
    for by, values in cvs.items():
        if len(values) not in {1, len(sds)}:
            raise InputError(f"give one target, or one for each of {listed(sds)}.")
        each = zip(sds, values * len(sds), strict=False)
        stated += [{"variables": name, "by": by, "cv": cv} for name, cv in each]
    common = {"proportion": proportion, "confidence": confidence}
    stated += [common | {"by": by, "margin": own} for by in margins for own in margins[by]]
    try:
        return [Target.model_validate(target) for target in stated]
    except ValidationError as error:
        raise InputError(f"--{first_mistake(error)}") from None


def _as_population(file: StrataFile, targets: Sequence[Target]) -> Population:
    """A row a stratum, with its totals as the values."""
    sizes, frame = file.values["size"], SortedFrame(file.texts)
    rows = pd.DataFrame({"group": np.zeros(len(sizes), int), "covered": True})
    if "mean" in file.values:
        rows[[VALUE + name for name in file.columns["sd"]]] = sizes * file.values["mean"]
    domains = []
    for at, by in enumerate({target.by for target in targets} - {()}):
        groups = frame.groups(by)
        rows[f"{DOMAIN}{at}"] = groups.codes
        domains.append(DomainNames(by=by, names=groups.categories.tolist()))
    details = UnitDetails(groups=DomainNames(by=(), names=[WHOLE_FRAME]), domains=domains)
    return Population(StageResult({"population": rows}, details=details))


def _without_reduce(error: InputError) -> str:
    """A refusal without its advice on a key that only a config has."""
    return str(error).partition(" Or set `small_groups")[0]


@dataclass(frozen=True)
class StrataTargets:
    targets: TargetSet
    limits: VarianceLimits
    members: csr_array
    """1 where a stratum lies in a target's domain."""

    @classmethod
    def of(cls, file: StrataFile, stated: Sequence[Target]) -> Self:
        sizes, population = file.values["size"][:, 0], _as_population(file, stated)
        try:
            targets = resolve_targets(stated, population, "--cv", sizes=sizes)
        except InputError as error:
            raise InputError(_without_reduce(error)) from None
        members, spreads = [], []
        for family in targets.families:
            if family.variable:
                squares = file.values["sd"][:, file.columns["sd"].index(family.variable)] ** 2
            else:
                share = family.target.proportion or 0.0
                squares = share * (1 - share) * sizes / np.maximum(sizes - 1, 1)
            places = family.of_unit, np.arange(len(sizes))
            members.append(csr_array((np.ones(len(sizes)), places)))
            spreads.append(csr_array((squares, places)))
        table = vstack(spreads, format="csr")
        table.eliminate_zeros()
        limits = VarianceLimits(table, targets.limits, np.zeros(len(targets)))
        return cls(targets, limits, vstack(members, format="csr"))

    def refuse_out_of_reach(self, strata: Strata) -> None:
        try:
            refuse_out_of_reach(self.targets, self.limits, strata)
        except InputError as error:
            raise InputError(
                _without_reduce(error).replace("max_per_stratum", "max_sample")
            ) from None

    def report(
        self, strata: Strata, budget: Budget, counts: Integers, priced: bool, path: Path | None
    ) -> None:
        """Print a digest of the table of targets, and write it if there is a `path`."""
        prices = reached_prices(strata, self.limits, budget, counts) if priced else None
        samples = self.members @ (counts * strata.response_rates)
        table = targets_table(self.targets, self.limits.variances(strata, counts), prices, samples)
        if path:
            write_csv(path, table)
        show_targets(table)
        print_warnings("targets", missed_targets(table))
