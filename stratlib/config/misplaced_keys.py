"""Say where a key belongs that was typed in the wrong section, if it means the same there.

Most short keys take their meaning from their section: `weights`, `size` or `dataset`, moved
elsewhere, would be accepted and do something that the user never asked for. So a key is sent away
only if its name has one meaning, and never from one stage of sampling to another.
"""

from collections.abc import Sequence
from itertools import takewhile

NAME = "NAME"
"""In a section's path, a name of the user's own."""

SectionPath = tuple[str, ...]

_CLEAR_WORDS = {
    *("seed", "datasets", "designs", "returns"),
    *("sheet", "encoding", "separator", "decimal", "thousands", "negatives", "dates", "classes"),
    *("keep", "drop", "within", "models", "psu", "take", "boundaries", "allocation", "budget"),
    *("selection", "evaluate", "carry", "simulate", "diagnostics", "vary", "jobs", "export"),
    *("strata", "certainty", "reserve", "cv", "targets", "margin", "confidence", "assurance"),
    *("balance", "coordinates", "stream", "rotate", "adjacency", "calibration", "replicates"),
}
"""Keys of one word that mean the same wherever they are typed, as keys of several words do."""
_UNCLEAR_PHRASES = {"per_stratum", "min_size", "min_units", "min_value", "by_group"}
_CLEAR_IN_A_DESIGN = {"id", "path", "variables", "method", "compare"}
"""These have a plain meaning when they are typed outside all of a design's sections."""
_FALSE_FRIENDS = {("psu", "boundaries"), ("evaluate", "within")}
"""A section and a key of the design that, typed there, asks for something else."""
_OPEN_SUBSECTIONS = {("psu", "selection"), ("budget", "targets")}
"""The sections within sections whose keys also make sense one level up."""


def _shared_steps(home: SectionPath, typed: SectionPath) -> int:
    """The number of leading steps that a valid section's path shares with the typed one."""
    alike = (step in (typed_step, NAME) for step, typed_step in zip(home, typed, strict=False))
    return len(list(takewhile(bool, alike)))


def _sampling_stage(section: str) -> str:
    """What a design's section is about: the PSUs, the take in each, or the sample of units."""
    return section if section in ("psu", "take") else "units"


def _means_the_same(key: str, typed: SectionPath, home: SectionPath) -> bool:
    """Whether a key that was typed in one section would do what was meant in the section `home`."""
    typed_sections, home_sections = typed[2:], home[2:]  # below a design's or a dataset's name
    if len(home_sections) > 1 and home_sections not in _OPEN_SUBSECTIONS:
        return False
    if key in _CLEAR_IN_A_DESIGN:
        return not typed_sections and typed[:1] != ("returns",)
    if key in _UNCLEAR_PHRASES or not (key in _CLEAR_WORDS or "_" in key):
        return False
    if not typed_sections or not home:
        return True
    if typed[0] != "designs" or home[0] == "returns":
        return _shared_steps(home, typed) == len(home)
    if len(typed_sections) > 1:  # as `within` in a target, or `keep` in a model's earlier data
        is_further_up = _shared_steps(home, typed) == len(home)
        return is_further_up and key not in ("within", "sample_size", "each_group")
    if not home_sections:
        return (typed_sections[0], key) not in _FALSE_FRIENDS
    return _sampling_stage(typed_sections[0]) == _sampling_stage(home_sections[0])


def where_it_belongs(key: str, typed: SectionPath, homes: Sequence[SectionPath]) -> str:
    """Name the nearest of `homes` in which a key means what it was meant to, or else give "".

    `typed` is the section that it was typed in, and `homes` are those in which it is valid.
    """
    if len(typed) == 2 and (typed[0], NAME, typed[1]) in homes:
        return f"A level is missing: put a name of your own between `{typed[0]}` and `{typed[1]}`."
    shared = {
        home: _shared_steps(home, typed) for home in homes if _means_the_same(key, typed, home)
    }
    if not shared:
        return ""
    nearest = min(shared, key=lambda home: (-shared[home], len(home)))
    enclosing = [home for home in shared if shared[home] == len(home)]
    if enclosing and shared[nearest] < len(nearest):
        nearest = enclosing[0]
    if shared[nearest] == len(nearest) < len(typed):
        place = f"under {'.'.join(typed[: len(nearest)])}" if nearest else "at the top level"
        return f"It belongs {place}, beside `{typed[len(nearest)]}`: indent it less."
    places = [
        ".".join([*typed[:steps], *home[steps:]])
        for home, steps in shared.items()
        if (steps, len(home)) == (shared[nearest], len(nearest))
    ]
    return f"It belongs under {' or '.join(places)}."
