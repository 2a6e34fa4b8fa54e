"""Random configs on small random frames, made from a table of features.

Whether a case has a feature, and with which values, depends only on their two names. So a new
feature changes only the cases that take it.
"""

from dataclasses import dataclass
from random import Random
from typing import get_args

import numpy as np
import pandas as pd
from pydantic import ValidationError

from stratlib import InputError, design_survey
from stratlib.config.base import MethodChoice, Section
from stratlib.config.model import DesignSettings
from tests.design import enumeration

TOWNS = 16
FEATURES_TRIED = 22
"""About so many of a hundred features are tried in a case. Those that do not fit are left out."""
ATTEMPTS = 8
"""A refused config is followed by one with fewer features, and at last by one with none added."""


class AllRefusedError(AssertionError):
    """The frames ruled out every config that was tried."""


class OneOf(tuple):
    """Values of a key, of which each case takes one."""

    def __new__(cls, *values):
        return super().__new__(cls, values)


@dataclass(frozen=True)
class Feature:
    settings: dict
    """Values by dotted key. None takes away a key that the kind of design has."""
    covers: str | None = None
    """The rows that can still be drawn, as a query of the frame."""
    band: float = 1.0
    """The factor by which it may move a stated variance from the true one, by its definition."""


@dataclass(frozen=True)
class Case:
    frame: pd.DataFrame
    settings: dict
    seed: int
    covered: np.ndarray
    """Flags the rows that the weights must add up to."""
    band: float

    def design(self):
        return design_survey(self.frame, self.settings, id="code", seed=self.seed)


def small_frame(seed):
    """About 100 rows, in 16 towns of two regions and four districts. Sectors cut across them all.

    `size` counts a row's units, `active` some of those, and `trait` some of the active, so that
    the frame also serves where a row stands for many units.
    """
    generator = np.random.default_rng(seed)
    town = generator.permutation(np.repeat(np.arange(TOWNS), generator.integers(3, 10, TOWNS)))
    count = len(town)

    def by_town(low, high):
        return generator.uniform(low, high, TOWNS)[town]

    size = np.ceil(generator.lognormal(by_town(1, 2), 0.6)).clip(max=30).astype(int)
    active = 1 + generator.binomial(size - 1, 0.7)
    old_size = generator.uniform(1, 2.5, TOWNS)
    old_stratum = generator.permutation(TOWNS) // 4
    old_probability = 2 * old_size / np.bincount(old_stratum, old_size)[old_stratum]
    old_sample = enumeration.draw("systematic", old_probability, old_stratum, 1, generator)[0]
    return pd.DataFrame(
        {
            "code": [f"u{number:03d}" for number in range(count)],
            "town": [f"T{number:02d}" for number in town],
            "region": np.where(town < TOWNS / 2, "North", "South"),
            "planned": np.where(town < TOWNS / 2, 11, 8),
            "district": [f"D{number // 4}" for number in town],
            "sector": generator.choice(["farm", "shop", "works"], count),
            "size": size,
            "active": active,
            "trait": generator.binomial(active, by_town(0.2, 0.7)),
            "profit": (size * generator.normal(by_town(0, 3), 2)).round(2),
            "earlier": (size * generator.lognormal(0, 0.3, count)).round(2),
            "known_size": np.where(generator.random(count) < 0.12, np.nan, size),
            "price": generator.integers(1, 4, count),
            "rate": by_town(0.6, 1).round(2),
            "east": by_town(0, 10) + generator.random(count),
            "north": by_town(0, 10) + generator.random(count),
            "number": generator.random(count),
            "town_number": by_town(0, 1),
            "town_weight": 1 + town % 4 / 2,
            "old_stratum": old_stratum[town] + 1,
            "old_probability": old_probability[town],
            "old_selected": old_sample[town].astype(int),
        }
    )


def nested(dotted):
    """Turn values by dotted key into a design's settings."""
    settings = {}
    for key, value in dotted.items():
        if value is not None:
            *sections, last = key.split(".")
            section = settings
            for name in sections:
                section = section.setdefault(name, {})
            section[last] = value
    return settings


def is_valid(dotted):
    """Whether the config's model takes these settings. The frame may still rule them out."""
    try:
        DesignSettings.model_validate(nested(dotted) | {"dataset": "frame"})
    except ValidationError:
        return False
    return True


def _chosen(feature, random):
    return {
        key: random.choice(value) if isinstance(value, OneOf) else value
        for key, value in feature.settings.items()
    }


def _fits(kind, so_far, added):
    """Whether a feature changes the settings, leaves them valid, and undoes no other feature."""
    for key, value in added.items():
        for other, other_value in so_far.items():
            overlap = f"{key}.".startswith(f"{other}.") or f"{other}.".startswith(f"{key}.")
            if overlap and (key, value) != (other, other_value):
                return False
    return nested(kind | so_far | added) != nested(kind | so_far) and is_valid(
        kind | so_far | added
    )


def kinds_for(feature, kinds):
    """The names of the kinds of design that can have a feature."""
    added = _chosen(feature, Random(0))
    return [name for name, kind in kinds.items() if _fits(kind, {}, added)]


def random_case(name, kind, features, share, required=None):
    """Add the feature `required` to a kind of design, and then try this share of the others."""
    ranks = {key: -1 if key == required else Random(f"{name} {key}").random() for key in features}
    dotted, taken = {}, []
    for key in sorted((key for key in features if ranks[key] < share), key=ranks.get):
        added = _chosen(features[key], Random(f"{name} {key} values"))
        if _fits(kind, dotted, added):
            dotted |= added
            taken.append(features[key])
        elif key == required:
            return None
    seed = Random(name).randrange(2**31)
    frame = small_frame(seed)
    covered = np.ones(len(frame), bool)
    for query in filter(None, (feature.covers for feature in taken)):
        covered &= frame.eval(query).to_numpy()
    band = np.prod([feature.band for feature in taken])
    return Case(frame, nested(kind | dotted), seed, covered, band)


def accepted_case(name, kind, features, required=None):
    """The first of some random cases that is not refused, and its design."""
    refusals = []
    for attempt, share in enumerate(np.linspace(FEATURES_TRIED / 100, 0, ATTEMPTS)):
        if case := random_case(f"{name} {attempt}", kind, features, share, required):
            print(f"small_frame({case.seed}), seed {case.seed}: {case.settings}")
            try:
                return case, case.design()
            except InputError as error:
                refusals.append(str(error))
    raise AllRefusedError(f"Every config was refused: {refusals}")


def _sections(annotation):
    """The sections of settings that a key's type may be or hold."""
    if get_args(annotation):
        return [section for part in get_args(annotation) for section in _sections(part)]
    is_section = isinstance(annotation, type) and issubclass(annotation, Section)
    return [annotation] if is_section and not issubclass(annotation, MethodChoice) else []


def config_keys(section=DesignSettings, prefix=""):
    """Every dotted key of a design that is not a section itself. A method counts as one key."""
    keys = set()
    for name, field in section.model_fields.items():
        key = prefix + (field.alias or name)
        inner = [config_keys(part, f"{key}.") for part in _sections(field.annotation)]
        keys |= set().union(*inner) or {key}
    return keys


def keys_set(value, key=""):
    """The dotted keys that some settings give a value, less the names of the user's models."""
    if isinstance(value, list | tuple):
        return set().union(*(keys_set(part, key) for part in value))
    if not isinstance(value, dict):
        return set() if value is None else {key}
    inner = (
        keys_set(part, key if key == "models" and name == "later" else f"{key}.{name}".lstrip("."))
        for name, part in value.items()
    )
    return {key}.union(*inner)
