"""The long tables that only the workbook has: the sample, its reserve, and the PSUs."""

from collections.abc import Iterator

import pandas as pd

from stratlib.design.frame.carry import CARRIED
from stratlib.report import tables
from stratlib.report.sections.groups import group_column
from stratlib.report.tables import Column, Table
from stratlib.results.design_results import DesignResults

_HEADINGS_AND_STYLES = {
    "order": ("Order", tables.SERIAL),
    "id": ("Id", tables.TEXT),
    "psu": ("PSU", tables.TEXT),
    "group": ("Group", tables.TEXT),
    "stratum": ("Stratum", tables.SERIAL),
    "size": ("Size", tables.AMOUNT),
    "probability": ("Probability", tables.PROBABILITY),
    "weight": ("Weight", tables.AMOUNT),
    "stratum_population": ("Units in the stratum", tables.COUNT),
    "psu_stratum": ("PSU stratum", tables.SERIAL),
    "psu_probability": ("PSU probability", tables.PROBABILITY),
    "collapsed_stratum": ("Collapsed stratum", tables.SERIAL),
    "self_representing": ("Self-representing", tables.FLAG),
    "selected": ("Selected", tables.FLAG),
    "units": ("Units", tables.COUNT),
    "take": ("Take", tables.COUNT),
    "unit_weight": ("Weight of a unit", tables.AMOUNT),
    "reserve": ("Reserve", tables.FLAG),
    "cost": ("Running cost", tables.AMOUNT),
}
_SAMPLE = ("order", "id", "group", "stratum", "probability", "weight", "stratum_population")
_SAMPLE_PSUS = ("psu", "psu_stratum", "psu_probability", "collapsed_stratum")
_PSUS = ("psu", "group", "stratum", "size", "probability", "self_representing", "selected")
_TAKES = ("units", "take", "unit_weight")
_FIELDWORK = ("order", "id", "group", "stratum", "reserve", "cost")
_TAKE_FIELDWORK = ("order", "id", "group", "stratum", "psu", "reserve")


def _columns(rows: pd.DataFrame, names: tuple[str, ...]) -> list[Column]:
    """Give the named columns their headings and styles. A design without groups omits `group`."""
    kept = (name for name in names if name != "group" or group_column(rows))
    columns = []
    for name in kept:
        heading, style = _HEADINGS_AND_STYLES[name]
        columns.append(Column(heading, rows[name], style))
    return columns


def _carried(results: DesignResults, rows: pd.DataFrame) -> list[Column]:
    """Give the columns carried from the user's file, which are the last of `rows`, as text."""
    count = len(results.table(CARRIED).columns) - 1 if results.has(CARRIED) else 0
    return [
        Column(name, rows[name], tables.TEXT) for name in rows.columns[len(rows.columns) - count :]
    ]


def sample_sheet(results: DesignResults) -> Table:
    """Build the sheet of the sample. The carried columns follow its order and its ids."""
    rows = results.table("sample")
    standard = _SAMPLE + (_SAMPLE_PSUS if results.kind.selects_psus else ())
    carried = _carried(results, rows)
    not_carried = rows.columns[: len(rows.columns) - len(carried)]
    values = [
        Column(name, rows[name], tables.EXACT) for name in not_carried if name not in standard
    ]
    columns = _columns(rows, standard) + values
    columns[2:2] = carried
    return Table("The sample, with its weights", columns, sheet="Sample", source="sample.csv")


def fieldwork_and_psu_sheets(results: DesignResults) -> Iterator[Table]:
    """Yield the sheets of the fieldwork order and of the PSUs, where the design has them."""
    rows = results.table("fieldwork") if results.has("fieldwork") else None
    if rows is not None and (rows["reserve"].any() or results.has(CARRIED)):
        carried = _carried(results, rows)  # the user's columns, which `carry` adds at the end
        design_columns = rows.columns[: len(rows.columns) - len(carried)]
        standard = _FIELDWORK if results.kind.allocates else _TAKE_FIELDWORK
        columns = _columns(rows, standard) + [
            Column(f"Running CV of {name.removeprefix('cv_')}", rows[name], tables.PERCENT)
            for name in design_columns
            if name.startswith("cv_")
        ]
        after = [column.heading for column in columns].index("Reserve") + 1
        columns[after:after] = carried
        note = "Work down the list. Stopping must not depend on the results."
        title = "The sample and its reserve, in the order of work"
        yield Table(title, columns, note, sheet="Fieldwork", source="fieldwork.csv")
    if results.has("psus"):
        rows = results.table("psus", _PSUS + _TAKES).sort_values("stratum", kind="stable")
        yield Table(
            "Every PSU", _columns(rows, tuple(rows.columns)), sheet="PSUs", source="psus.parquet"
        )
