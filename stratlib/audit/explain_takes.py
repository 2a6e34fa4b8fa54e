"""What `explain` tells of merged PSUs, replacements, takes and subsamples."""

from collections.abc import Iterator

import pandas as pd

from stratlib.audit import subsamples
from stratlib.errors import listed
from stratlib.results.design_results import DesignResults
from stratlib.results.stored import Stored
from stratlib.wording import amount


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
        if not row["units"]:
            yield "The frame has no unit in it. Any that a listing finds can be drawn."
            continue
        hits = f", for {row['hits']} hits" if row["hits"] > 1 else ""
        yield (
            f"Its take {'is' if row['selected'] else 'would be'} {row['take']:,} of its "
            f"{row['units']:,} units{hits}, each with the weight 1 / ({row['probability']:.6g} × "
            f"{row['take']}/{row['units']}) = {row['unit_weight']:.6g}."
        )


def listed_story(results: DesignResults, unit: str) -> Iterator[str]:
    """Explain the weight of the unit with this id in the design's latest subsample, if any."""
    assert results.folder is not None
    name = results.figures.design
    entries = [entry for entry in subsamples.recorded(results.folder) if entry["design"] == name]
    for entry in entries[-1:]:
        sample = Stored(subsamples.folder_of(results.folder, entry)).table("sample")
        for row in sample[sample["id"] == unit].to_dict("records"):
            stages = (f"{row[f'{stage}_probability']:.6g}" for stage in ("psu", "segment", "unit"))
            yield (
                f"Unit {unit} is line {row['line']:,} of {row['listed_as']}, in subsample "
                f"{entry['folder']} of run {entry['run']}. From the probabilities of its PSU, its "
                f"segment and itself, its weight is 1 / ({' × '.join(stages)}) = "
                f"{row['weight']:.6g}."
            )
