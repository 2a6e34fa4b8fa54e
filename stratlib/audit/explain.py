"""Explain what happened to one unit or PSU, from its row in the user's file to its weight."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stratlib.audit.explain_takes import listed_story, small_story, take_story
from stratlib.audit.explain_weights import explain_returns, weight_stories
from stratlib.config.columns import column_uses
from stratlib.design.core.frame_columns import find_name
from stratlib.design.core.groups import in_group
from stratlib.design.kinds.base import design_class
from stratlib.design.psus.hits import EXPECTED_HITS
from stratlib.design.psus.problems import group_problems
from stratlib.errors import InputError, listed
from stratlib.fieldwork.truncation import psus_of
from stratlib.psu.restrictions import violations
from stratlib.psu.variance import between_psu_variances, move_costs
from stratlib.results.design_results import DesignResults
from stratlib.results.returns_results import returns_names
from stratlib.wording import amount, drop_reason, percent

MOVES_SHOWN = 5


def _row(table: pd.DataFrame, column: str, value: object) -> dict[Any, Any] | None:
    """Give the first row whose `column` has this value, or None."""
    return next(iter(table[table[column] == value].to_dict("records")), None)


def _reasons(results: DesignResults, subject: str) -> str:
    """Join the reasons of the audit trail's decisions on a subject, such as "stratum 3"."""
    decisions = results.trail.decisions
    return " ".join(entry.reason for entry in decisions if entry.subject == subject)


def _moves(results: DesignResults, psus: pd.DataFrame, psu: str) -> Iterator[str]:
    """Say how V² would change if the PSU moved to another stratum, for the cheapest moves."""
    design = results.design
    assert design.psu is not None
    groups = group_problems(design.psu, results)
    group = next(candidate for candidate in groups if psu in (candidate.problem.names or ()))
    problem = group.problem
    position = list(problem.names or ()).index(psu)
    strata, labels = np.unique(psus["stratum"].to_numpy()[group.positions], return_inverse=True)
    if len(strata) == 1:
        yield "Its group has no other stratum to move it to."
        return
    if (labels == labels[position]).sum() == 1:
        yield "It is alone in its stratum, which a move would leave empty."
        return
    v2 = problem.factors @ between_psu_variances(problem.sizes, problem.totals, labels)
    costs = move_costs(problem, labels, position)
    destinations = [
        destination
        for destination in np.argsort(costs, kind="stable")
        if destination != labels[position]
    ]
    yield f"V² is {v2:.6g}{in_group(group.name)}. The cheapest moves of this PSU change it by:"
    for destination in destinations[:MOVES_SHOWN]:
        moved = np.where(np.arange(len(labels)) == position, destination, labels)
        broken = " ".join(violations(problem, moved))
        share = f" ({percent(costs[destination] / v2)})" if v2 else ""
        remark = f", but that breaks a restriction. {broken}" if broken else "."
        yield f"  {costs[destination]:+.6g}{share} to stratum {strata[destination]}{remark}"


def _probability_sentence(psu_row: dict[Any, Any], members: pd.DataFrame) -> str:
    """Say how a PSU's inclusion probability is computed, and whether it was selected.

    `psu_row` is its row of the table of PSUs, and `members` are all the rows of its stratum.
    """
    if psu_row["probability"] == 0:
        return "Its group has a count of 0, so it is never selected."
    if EXPECTED_HITS in psu_row:
        return (
            f"It expects {members['hits'].sum():,} × {amount(psu_row['size'])} / "
            f"{amount(members['size'].sum())} = {psu_row[EXPECTED_HITS]:.6g} hits, and got "
            f"{psu_row['hits']:,}. Its probability of any is {psu_row['probability']:.6g}."
        )
    drawn = int(members["selected"].sum())
    noncertain = members[members["probability"] < 1]
    if drawn == len(members):
        return "The stratum is taken whole, so it is certain: its probability is 1."
    if psu_row["probability"] == 1:
        larger = members["size"] > psu_row["size"]
        draws = drawn - int(larger.sum())
        remaining_size = members["size"][~larger].sum()
        return (
            f"{'Once the larger PSUs are taken, its' if larger.any() else 'Its'} share of the "
            f"{draws:,} draws would be {draws:,} × {amount(psu_row['size'])} / "
            f"{amount(remaining_size)} = {draws * psu_row['size'] / remaining_size:.4g}. "
            "So it is certain: its probability is 1."
        )
    selected = listed(members["psu"][members["selected"]])
    fate = f"was not selected; {selected} {'was' if drawn == 1 else 'were'}"
    sentence = (
        f"Its probability is {psu_row['probability']:.6g}, and it "
        f"{'was selected' if psu_row['selected'] else fate}."
    )
    nominal = psu_row.get("nominal_probability", psu_row["probability"])
    if nominal != psu_row["probability"]:
        return (
            f"{sentence} That is the method's true probability; in proportion to size it would "
            f"be {nominal:.6g}."
        )
    if drawn > 1:
        certain = len(members) - len(noncertain)
        beside = f", beside {certain:,} certain PSU(s)" if certain else ""
        share = (
            f"{drawn - certain:,} × {amount(psu_row['size'])} / {amount(noncertain['size'].sum())}"
        )
        sentence += f" That is {share}{beside}."
    return sentence


def _psu_story(results: DesignResults, part: str) -> Iterator[str]:
    """Explain a PSU of the frame: any merger, then the selection and take of the PSU it is in."""
    psu = results.pairs("small_psus", "psu", "into").get(part, part)
    yield from small_story(results, part)
    yield from _selection_story(results, psu)
    yield from take_story(results, psu)


def _selection_story(results: DesignResults, psu: str) -> Iterator[str]:
    """Explain a PSU's stratum, its inclusion probability and, if searched, its other strata."""
    psus = results.table("psus")
    psu_row = _row(psus, "psu", psu)
    assert psu_row is not None
    assert results.figures.psu is not None
    start = f"PSU {psu}{in_group(psu_row['group'])} has size {amount(psu_row['size'])}"
    if psu_row["self_representing"] and (reason := _reasons(results, f"PSU {psu}")):
        yield f"{start}, and is self-representing, as stratum {psu_row['stratum']}."
        yield f"{reason} So it is selected with probability 1."
        return
    members = psus[psus["stratum"] == psu_row["stratum"]]
    method = results.figures.psu.method
    placed = f"The method {method} put it" if method else "It is"
    yield (
        f"{start}. {placed} in stratum {psu_row['stratum']}, "
        f"of size {amount(members['size'].sum())}, whose PSUs are {listed(members['psu'])}."
    )
    yield _probability_sentence(psu_row, members)
    if method:
        yield from _moves(results, psus, psu)


def _last_stage_story(results: DesignResults, unit: str) -> Iterator[str]:
    """Explain a unit's stratum, whether it was drawn, and the factors of its weight."""
    placed = _row(results.table("units"), "id", unit)
    if placed is None:
        yield "It is in no stratum of units, so it could not be drawn."
        return
    strata = results.table("strata")
    stratum = _row(strata, "stratum", placed["stratum"])
    assert stratum is not None
    if results.kind.allocates:
        yield (
            f"It is in stratum {stratum['stratum']}{in_group(stratum['group'])} "
            f"({stratum['rule']}), where {stratum['sample']:,} of {stratum['population']:,} "
            "units are drawn."
        )
        if stratum["take_all"]:
            yield "The stratum is take-all. " + _reasons(results, f"stratum {stratum['stratum']}")
    sampled = _row(results.table("sample"), "id", unit)
    if sampled and (cluster := results.figures.cluster) and cluster.listed_later:
        yield f"It is to be listed. As a row of the frame, its weight is {sampled['weight']:.6g}."
    elif sampled:
        psus = psus_of(results, pd.Series([unit]))
        labels = np.array([stratum["stratum"] - 1])
        factors = (
            f"{numerator[0]:.6g}" if denominator is None else f"{numerator[0]}/{denominator[0]}"
            for numerator, denominator in design_class(results.kind).stage_probabilities(
                strata, labels, psus
            )
        )
        base_weight = sampled["base_weight"] if results.design.base_weights else 1
        yield (
            f"It is in the sample, as number {sampled['order']:,}. Its weight is "
            f"{base_weight:.6g} / ({' × '.join(factors)}) = {sampled['weight']:.6g}."
        )
    elif results.has("fieldwork") and (spare := _row(results.table("fieldwork"), "id", unit)):
        weighting = "truncate" if results.kind.allocates else "returns"
        yield f"It is in the reserve, as number {spare['order']:,}; `{weighting}` gives its weight."
    else:
        yield "It was not drawn, so it has no weight."


def _unit_story(results: DesignResults, row: dict[Any, Any]) -> Iterator[str]:
    """Explain the unit in this row of the frame: its values, its PSU and its selection."""

    def value(column: str, kind: str) -> Any:
        return row[find_name(column, "text" if kind in ("text", "balance") else "number", row)]

    design = results.design
    uses = [use for use in column_uses(design) if use.kind != "key"]  # a key is stored as ranks
    values = {use.column: value(use.column, use.kind) for use in uses}
    shown = (
        f"{name} = {cell if isinstance(cell, str) else amount(cell, 12)}"
        for name, cell in values.items()
    )
    yield f"Unit {row['id']} is row {row['row']} of {results.trail.inputs[0].path}."
    if values:
        yield f"It has {', '.join(shown)}."
    if design.psu:
        psu = value(design.psu.unit, "text") if design.psu.unit else row["id"]
        yield from _psu_story(results, psu)
    boundaries = design.boundaries
    cut_off = boundaries.cut_off if boundaries else None
    size = value(boundaries.variables[0], "number") if boundaries else 0.0
    if (
        boundaries
        and cut_off is not None
        and (abs(size) if boundaries.absolute else size) < cut_off
    ):
        yield f"It lies below the cut-off of {amount(cut_off, 12)}, so it is never sampled."
    else:
        yield from _last_stage_story(results, row["id"])


def explain(folder: Path, name: str, wanted: str) -> list[str]:
    """Explain the unit or the PSU whose id is `wanted`, in the design `name` of a results folder.

    If a unit and a PSU have the same id, both are explained. `name` may also be that of some
    returns. Returns lines of text.
    """
    if name in returns_names(folder):
        return explain_returns(folder, name, wanted)
    results = DesignResults.in_folder(folder, name)
    design = results.design
    frame = results.frame()
    lines = []
    row = _row(frame, "id", wanted)
    key, value = ("row", row["row"]) if row else ("id", wanted)
    if dropped := _row(results.table("dropped"), key, value):
        reason = drop_reason(dropped["reason"])
        lines.append(f"Unit {wanted} is row {dropped['row']}, dropped because {reason}.")
    elif row:
        lines += _unit_story(results, row)
    is_part = wanted in results.pairs("small_psus", "psu", "into")
    if design.psu and design.psu.unit and (is_part or _row(results.table("psus"), "psu", wanted)):
        lines += [""] if lines else []
        lines += _psu_story(results, wanted)
    lines += listed_story(results, wanted)
    lines += weight_stories(folder, name, wanted)
    if not lines:
        raise InputError(
            f"design {name} has no unit or PSU with the id '{wanted}'. "
            f"Its ids look like {listed(map(repr, frame['id'][:3]))}."
        )
    return lines
