"""Digest tables, and compare them with those in digests.yaml."""

import hashlib
import os
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from stratlib import InputError

DIGESTS = Path(__file__).with_name("digests.yaml")
RECORDING = bool(os.environ.get("STRATLIB_RECORD_PINS"))
TABLES = (
    "allocation_details",
    "allocation_methods",
    "balance",
    "boundary_curve",
    "boundary_details",
    "boundary_methods",
    "carried",
    "cost_errors",
    "design_effects",
    "distribution",
    "dropped",
    "fieldwork",
    "frontier",
    "locations",
    "missing",
    "model_bins",
    "model_points",
    "models",
    "precision",
    "psu_assignments",
    "psu_balance",
    "psu_curve",
    "psu_frame",
    "psu_groups",
    "psu_limits",
    "psu_method_precision",
    "psu_methods",
    "psu_neighbours",
    "psu_pairs",
    "psu_passes",
    "psu_precision",
    "psu_scaling",
    "psu_starts",
    "psu_strata",
    "psu_tests",
    "psus",
    "replacements",
    "sample",
    "simulation",
    "small_psus",
    "strata",
    "stratum_variables",
    "take_curve",
    "takes",
    "targets",
    "units",
    "unknown",
    "vary",
)
"""The tables that a new pin looks for. One that is recorded is compared, listed here or not."""


def _as_text(column):
    """Numbers to 7 digits, whatever their type, and 0 for what is only rounding error."""
    if not pd.api.types.is_numeric_dtype(column):
        return [
            str(_as_text(pd.Series(cell))) if np.ndim(cell) else "" if pd.isna(cell) else str(cell)
            for cell in column
        ]
    values = column.to_numpy(float, na_value=np.nan)
    noise = max(1e-9, 1e-13 * np.abs(values[np.isfinite(values)]).max(initial=0))
    # The factor moves a value such as 1234.5625 off the edge between two roundings.
    values = np.where(np.abs(values) < noise, 0, values) * (1 + np.pi * 1e-10)
    return [f"{value:.7g}" for value in values.tolist()]


def column_digests(table):
    """Four hexadecimal digits for each column, from its name and its values in order."""
    return {
        name: hashlib.sha256("\n".join([name, *_as_text(column)]).encode()).hexdigest()[:4]
        for name, column in table.items()
        if "seconds" not in name
    }


def _read():
    return yaml.load(DIGESTS.read_text(), getattr(yaml, "CBaseLoader", yaml.BaseLoader)) or {}


recorded = cache(_read)


def _record(pin, tables):
    entry = {
        name: f"{len(table)} {''.join(column_digests(table).values())}"
        for name, table in tables.items()
    }
    DIGESTS.write_text(yaml.safe_dump(_read() | {pin: entry}, width=1000))
    recorded.cache_clear()


def differences(tables, entry):
    """How tables depart from a recorded entry. Added tables and columns are no departure."""
    for name, line in entry.items():
        rows, _, digests = line.partition(" ")
        if name not in tables:
            yield f"{name}: the table is gone"
        elif len(tables[name]) != int(rows):
            yield f"{name}: {len(tables[name])} rows, not {rows}"
        else:
            before, now = set(re.findall("....", digests)), column_digests(tables[name])
            if lost := before - set(now.values()):
                suspects = [column for column, digest in now.items() if digest not in before]
                yield f"{name}: {len(lost)} column(s) changed or gone; changed or new: {suspects}"


def assert_pinned(pin, tables):
    """`tables` maps names to DataFrames. Recording adds a pin, and never replaces one."""
    if RECORDING and pin not in recorded():
        _record(pin, tables)
    assert pin in recorded(), f"{pin} has no digests. Record them with STRATLIB_RECORD_PINS=1."
    faults = list(differences(tables, recorded()[pin]))
    assert not faults, "\n".join([f"{pin} is not as it was released:", *faults])


def assert_design_pinned(pin, design):
    tables = {}
    for name in recorded().get(pin, TABLES):
        with suppress(InputError):  # the design has no such table
            tables[name] = design.table(name)
    assert "sample" in tables
    assert_pinned(pin, tables)
