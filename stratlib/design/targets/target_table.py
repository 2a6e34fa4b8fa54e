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
"""The column `price` is the cost saved if a target's CV limit rises by this share of itself."""
TOLERANCE = 1e-9
"""A CV that exceeds its limit by at most this share, through rounding, meets the target."""


def targets_table(
    targets: TargetSet, variances: Floats, multipliers: Floats | None, samples: Floats
) -> pd.DataFrame:
    """Build the table `targets`, with a row for each variable and domain.

    Each array has an entry for each target. `multipliers` are the Lagrange multipliers, in cost for
    each unit of variance, and `samples` are the expected numbers of respondents. A CV limit that
    rises by a small share raises the variance limit by twice that share, which gives `price`.
    """
    parts = []
    for family in targets.families:
        target = family.target
        errors = np.sqrt(variances[family.rows])
        margins = (
            target.z * errors / np.abs(family.denominators if family.variable else family.sizes)
        )
        columns = {
            "cv": cv_of(variances[family.rows], family.totals),
            "margin": margins,
            "target_cv": family.stated_cvs,
            "measure": target.measure,
            "target": family.stated_cvs * family.per_cv,
            "confidence": target.confidence,
            "total": family.totals / family.denominators,
            "population": family.sizes.round().astype(np.int64),
        }
        if family.ratio:
            columns["denominator"] = target.denominator
        parts.append(pd.DataFrame(columns))
    table = targets.labels().join(pd.concat(parts, ignore_index=True))
    table.insert(6, "met", table["cv"] <= table["target_cv"] * (1 + TOLERANCE))
    table.insert(
        7, "price", np.nan if multipliers is None else 2 * LOOSENING * multipliers * targets.limits
    )
    return table.assign(sample=samples)


def subjects(table: pd.DataFrame) -> "pd.Series[str]":
    """Each row's variable and domain, in words."""
    return table["variable"] + (" in " + table["by"] + " " + table["domain"]).fillna("")


def missed_targets(table: pd.DataFrame, cause: str = "") -> Iterator[str]:
    """Warn of the targets that are not met, the worst first."""
    ratios = (table["cv"] / table["target_cv"])[~table["met"]].sort_values(ascending=False)
    if len(ratios):
        names = subjects(table)[ratios.index]
        descriptions = (
            f"{name} ({ratio:.3g} times)" for name, ratio in zip(names, ratios, strict=True)
        )
        share = f"{len(ratios):,} of its {len(table):,} targets" if len(table) > 1 else "its target"
        yield f"The design misses {share}: {listed(descriptions, 5)}. {cause}".strip()


def target_figures(table: pd.DataFrame) -> dict[str, object]:
    """The summary's figures on the targets."""
    names = subjects(table)
    ratios = table["cv"] / table["target_cv"]
    savings = table["price"]
    worst = int(ratios.argmax())
    some_bind = bool((savings > 0).any())
    figures = TargetFigures(
        count=len(table),
        met=int(table["met"].sum()),
        binding=int((savings > 0).sum()) if savings.notna().any() else None,
        worst=names.iloc[worst],
        worst_ratio=ratios.iloc[worst],
        measure=table["measure"].iloc[worst],
        limit=table["target"].iloc[worst],
        worst_is_ratio="denominator" in table and pd.notna(table["denominator"].iloc[worst]),
        dearest=names.iloc[int(savings.argmax())] if some_bind else None,
        price=savings.max() if some_bind else None,
    )
    return {"targets": figures.model_dump()}
