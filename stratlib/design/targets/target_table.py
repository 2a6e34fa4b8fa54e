"""The table `targets`: what a design achieves for each target, and what each one costs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stratlib.arrays import Floats
from stratlib.design.core.summary import TargetFigures
from stratlib.design.estimation.precision import cv_of
from stratlib.design.targets.domains import TargetSet
from stratlib.errors import listed

LOOSENING = 0.01
"""A price is the cost saved when a target's CV may be greater by this share of itself."""
TOLERANCE = 1e-9


def targets_table(
    targets: TargetSet, variances: Floats, prices: Floats | None, samples: Floats
) -> pd.DataFrame:
    """A row for each variable and domain.

    `prices` are in cost for each unit of variance, and `samples` are the expected respondents.
    """
    parts = []
    for family in targets.families:
        target, errors = family.target, np.sqrt(variances[family.rows])
        margins = target.z * (errors if family.variable else errors / family.sizes)
        columns = {
            "cv": cv_of(variances[family.rows], family.totals),
            "margin": margins,
            "target_cv": family.cvs,
            "measure": target.measure,
            "target": family.cvs * target.per_cv,
            "confidence": target.confidence,
            "total": family.totals,
            "population": family.sizes.round().astype(np.int64),
        }
        parts.append(pd.DataFrame(columns))
    table = targets.labels().join(pd.concat(parts, ignore_index=True))
    table.insert(6, "met", table["cv"] <= table["target_cv"] * (1 + TOLERANCE))
    table.insert(7, "price", np.nan if prices is None else 2 * LOOSENING * prices * targets.limits)
    return table.assign(sample=samples)


def subjects(table: pd.DataFrame) -> "pd.Series[str]":
    """Each row's variable and domain, in words."""
    return table["variable"] + (" in " + table["by"] + " " + table["domain"]).fillna("")


def missed_targets(table: pd.DataFrame, cause: str = "") -> Iterator[str]:
    """Warn of the targets that are not met, the worst first."""
    ratios = (table["cv"] / table["target_cv"])[~table["met"]].sort_values(ascending=False)
    if len(ratios):
        names = subjects(table)[ratios.index]
        each = (f"{name} ({ratio:.3g} times)" for name, ratio in zip(names, ratios, strict=True))
        share = f"{len(ratios):,} of its {len(table):,} targets" if len(table) > 1 else "its target"
        yield f"The design misses {share}: {listed(each, 5)}. {cause}".strip()


def target_figures(table: pd.DataFrame) -> dict[str, object]:
    """The summary's figures on the targets."""
    names, ratios, prices = subjects(table), table["cv"] / table["target_cv"], table["price"]
    worst, priced = int(ratios.argmax()), bool((prices > 0).any())
    figures = TargetFigures(
        count=len(table),
        met=int(table["met"].sum()),
        binding=int((prices > 0).sum()) if prices.notna().any() else None,
        worst=names.iloc[worst],
        worst_ratio=ratios.iloc[worst],
        measure=table["measure"].iloc[worst],
        limit=table["target"].iloc[worst],
        dearest=names.iloc[int(prices.argmax())] if priced else None,
        price=prices.max() if priced else None,
    )
    return {"targets": figures.model_dump()}
