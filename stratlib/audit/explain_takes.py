"""What `explain` tells of merged PSUs, replacements, takes and subsamples."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from stratlib.audit import subsamples
from stratlib.errors import listed
from stratlib.results.design_results import DesignResults
from stratlib.results.stored import Stored
from stratlib.wording import amount, and_list


def _table(results: DesignResults, name: str, *columns: str) -> pd.DataFrame:
    """Read the named table, or give an empty one with these columns if the design has none."""
    return results.table(name) if results.has(name) else pd.DataFrame(columns=list(columns))


def small_story(results: DesignResults, psu: str) -> Iterator[str]:
    """Say how a PSU was merged or raised to the minimum size, if it was."""
    small = _table(results, "small_psus", "psu", "into")
    for row in small[small["psu"] == psu].to_dict("records"):
        parts = small["psu"][(small["into"] == psu) & (small["psu"] != psu)]
        fate = (
            f"was merged into {row['into']}" if row["into"] != psu else f"took in {listed(parts)}"
        )
        if row["action"] == "raised":
            fate = "was raised to the least size"
        yield f"PSU {psu} has size {amount(row['size'])} in the frame, and {fate}."


def take_story(results: DesignResults, psu: str) -> Iterator[str]:
    """Give a PSU's replacements or the PSU that it replaces, and its take and unit weight."""
    spares = _table(results, "replacements", "psu", "replacement")
    if len(replacements := spares["replacement"][spares["psu"] == psu]):
        yield f"Its replacements are {listed(replacements)}."
    for spare in spares[spares["replacement"] == psu].to_dict("records"):
        yield f"It is replacement {spare['rank']} for {spare['psu']}, and no part of the sample."
    psus = results.table("psus")
    for row in psus[psus["psu"] == psu].to_dict("records") if "take" in psus else ():
        if not row["probability"]:
            continue
        if not row["units"]:
            yield "The frame has no unit in it. Any that a listing finds can be drawn."
            continue
        hits = f", for {row['hits']} hits" if row["hits"] > 1 else ""
        if (mean := row.get("mean_take", row["take"])) != row["take"]:
            hits += f" (its mean take is {mean:.6g})"
        yield (
            f"Its take {'is' if row['selected'] else 'would be'} {row['take']:,} of its "
            f"{row['units']:,} units{hits}, each with the weight 1 / ({row['probability']:.6g} × "
            f"{mean:.12g}/{row['units']}) = {row['unit_weight']:.6g}"
            f"{', times its base weight' if results.design.base_weights else ''}."
        )


def _listed_sentence(row: dict[Any, Any], stage: int, place: str, has_base_weight: bool) -> str:
    """Explain one row of a subsample. `stage` is its number if it is a further stage, or else 0."""
    if stage:
        stages = [f"stage_{number}" for number in range(1, stage + 1)]
        owners = and_list([*(row[f"{name}_id"] for name in stages[:-1]), "itself"])
    else:
        stages, owners = ["psu", "segment", "unit"], "its PSU, its segment and itself"
    base_weight = row["base_weight"] if has_base_weight else 1
    factors = " × ".join(f"{row[f'{name}_probability']:.6g}" for name in stages)
    return (
        f"Unit {row['id']} is line {row['line']:,} of {row['listed_as']}, in {place}. From the "
        f"probabilities of {owners}, its weight is {base_weight:.6g} / ({factors}) = "
        f"{row['weight']:.6g}."
    )


def listed_story(results: DesignResults, unit: str) -> Iterator[str]:
    """Explain this unit's weight, at each stage by the latest subsample that holds its id."""
    assert results.folder is not None
    by_stage = {}
    for entry in subsamples.recorded(results.folder):
        if entry["design"] != results.figures.design:
            continue
        stored = Stored(subsamples.folder_of(results.folder, entry))
        sample, stage = stored.table("sample"), stored.figures.get("stage", 0)
        place = f"subsample {entry['folder']} of run {entry['run']}"
        if rows := sample[sample["id"] == unit].to_dict("records"):
            has_base_weight = stored.figures.get("has_base_weights", False)
            by_stage[stage] = [_listed_sentence(row, stage, place, has_base_weight) for row in rows]
    for stage in sorted(by_stage):
        yield from by_stage[stage]
