"""Which columns of its dataset a design reads, and for what."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from stratlib.config.model import DesignSettings
from stratlib.config.models import FittedModel
from stratlib.config.psu import ROWS, Adjacency
from stratlib.config.selection import SelectionControls

ColumnType = Literal["text", "number", "positive", "non_negative", "fraction", "key", "balance"]
"""A key is numbers, dates or text, and is stored as numbers that sort alike. A column to
balance on is numbers, or else categories, which are stored as text."""


_NEARNESS = ("sort_by", "coordinates")
"""The keys whose columns say which PSUs are neighbours."""


class Use(NamedTuple):
    """A column that a config key asks for, and what its cells must be."""

    key: str
    column: str
    kind: ColumnType = "number"
    optional: bool = False
    may_be_missing_with: tuple[str, ...] = ()
    """If set, an optional column may be empty only in rows that lack one of these columns."""


def _named(*uses: tuple[str, object, ColumnType]) -> list[Use]:
    """Make a `Use` of each (key, value, kind) whose value names a column, and skip the rest."""
    return [Use(key, column, kind) for key, column, kind in uses if isinstance(column, str)]


def stratification_uses(design: DesignSettings) -> list[Use]:
    """The columns that decide the groups and the PSU strata."""
    uses = [Use("within", column, "text") for column in design.within]
    uses += _named(("base_weights", design.base_weights, "positive"))
    if psu := design.psu:
        uses += _named(
            ("psu.unit", psu.unit, "text"),
            ("psu.size", psu.size, "non_negative"),
        )
        uses += [Use("psu.variables", column) for column in psu.variables]
        uses += [Use("psu", column, "text", optional=True) for column in psu.given_columns]
        if psu.min_size:  # neighbours are merged
            uses += [use for use in _psu_selection_uses(design) if use.key.endswith(_NEARNESS)]
    return _in_the_frame(uses, design)


def _selection_control_uses(key: str, controls: SelectionControls) -> list[Use]:
    """The columns that the selection controls under `key` read."""
    coordinates = controls.coordinates.columns.values() if controls.coordinates else ()
    return [
        *(Use(f"{key}.sort_by", column, "key") for column in controls.sort_by or ()),
        *(Use(f"{key}.balance", column, "balance") for column in controls.balance or ()),
        *(Use(f"{key}.coordinates", column) for column in coordinates),
        *_named((f"{key}.random_numbers", controls.random_numbers, "fraction")),
    ]


def _psu_selection_uses(design: DesignSettings) -> list[Use]:
    """The columns that the draw of PSUs reads."""
    if (psu := design.psu) is None:
        return []
    uses = _named(("psu.random_numbers", psu.random_numbers, "fraction"))
    uses += _selection_control_uses("psu.selection", psu.draw)
    if place := psu.coordinates:
        uses += [Use("psu.coordinates", column, optional=True) for column in place.columns.values()]
    if previous := psu.previous:
        uses += [
            Use("psu.previous.stratum", previous.stratum, "text", optional=True),
            Use("psu.previous.probability", previous.probability, "fraction", optional=True),
            Use("psu.previous.selected", previous.selected, "text", optional=True),
        ]
    return uses


def _model_uses(key: str, model: FittedModel) -> list[Use]:
    """The columns that a fitted model reads. Those of the earlier data may have missing cells."""
    earlier = _named(
        (f"{key}.fit.x", model.fit.x, "number"),
        (f"{key}.fit.y", model.fit.y, "number"),
        (f"{key}.fit.weights", model.fit.weights, "non_negative"),
    )
    return [Use(f"{key}.of", model.of), *(use._replace(optional=True) for use in earlier)]


def _in_the_frame(uses: list[Use], design: DesignSettings) -> list[Use]:
    """Reduce uses to those of real columns of the frame.

    A fitted model's variable is replaced by the columns that the model reads. The variable of
    `boundaries.model` and the count of rows are not columns, and are left out.
    """
    frame_uses = []
    for use in uses:
        if use.column == ROWS:
            continue
        if use.column not in design.modelled or use.kind == "text":
            frame_uses.append(use)
        elif model := design.models.get(use.column):
            frame_uses += _model_uses(f"models.{use.column}", model)
        elif use.key.startswith(("boundaries", "psu")):
            frame_uses.append(use)
    return frame_uses


def size_columns(design: DesignSettings) -> tuple[str, ...]:
    """With `boundaries.unknown`: a unit that lacks one of these is of unknown size."""
    names = design.boundaries.variables if design.boundaries and design.boundaries.unknown else ()
    columns = (design.models[name].of if name in design.models else name for name in names)
    return tuple(dict.fromkeys(columns))


def _where_size_is_known(use: Use, design: DesignSettings) -> Use:
    """Let a column be missing for units of unknown size, if it serves only to cut or allocate."""
    sizes = size_columns(design)
    keys = ("boundaries", "budget", "models", "allocation.variables")
    if not sizes or use.optional or use.kind == "text" or not use.key.startswith(keys):
        return use
    return use._replace(optional=True, may_be_missing_with=() if use.column in sizes else sizes)


def column_uses(design: DesignSettings) -> list[Use]:
    """Every column that the design reads."""
    uses = stratification_uses(design) + _psu_selection_uses(design)
    if boundaries := design.boundaries:
        uses += [Use("boundaries.variables", column) for column in boundaries.variables]
        uses += _named(
            ("boundaries.weights", boundaries.weights, "positive"),
            ("boundaries.order_by", boundaries.order_by, "number"),
        )
    allocation = design.allocation
    targeted = "budget.targets" if design.budget and design.budget.targets else "budget.cv"
    uses += [Use(targeted, column, "text") for by in design.domains for column in by]
    for column in design.parts_of(*design.survey_variables):
        key = "allocation.variables" if column in allocation.variables else targeted
        uses.append(Use(key, column))
    uses += _named(
        ("psu.cost", design.psu and design.psu.cost, "non_negative"),
        ("take.count", design.take and design.take.count, "non_negative"),
        ("allocation.unit_cost", allocation.unit_cost, "positive"),
        ("allocation.travel_cost", allocation.travel_cost, "non_negative"),
        ("allocation.response_rate", allocation.response_rate, "fraction"),
    )
    if (source := allocation.method.count_source) and source.dataset is None:
        uses.append(Use("allocation.method.counts", source.column, "non_negative"))
    uses += _selection_control_uses("selection", design.selection)
    for evaluation in design.evaluate:
        uses += [
            Use("evaluate", column, optional=True)
            for column in design.parts_of(*evaluation.estimated)
        ]
        if evaluation.size:
            uses.append(Use("evaluate", evaluation.size, "non_negative", optional=True))
    uses += [Use("models", name) for name in design.models]
    return [_where_size_is_known(use, design) for use in _in_the_frame(uses, design)]


def stratifying_models(design: DesignSettings) -> dict[str, FittedModel]:
    """The models that decide the PSU strata."""
    keys = {use.key for use in stratification_uses(design)}
    return {name: model for name, model in design.models.items() if f"models.{name}.of" in keys}


def adjacency_uses(file: Adjacency) -> list[Use]:
    """The two columns of PSU ids in a table of neighbours."""
    return [Use("psu.adjacency", column, "text") for column in (file.psu, file.neighbour)]


def count_table_uses(design: DesignSettings, dataset: str) -> list[Use]:
    """The columns that the design reads from a dataset as its table of given counts, if it does."""
    source, key = design.allocation.method.count_source, "allocation.method.counts"
    if source is None or source.dataset != dataset:
        return []
    groups = [Use(key, column, "text", optional=True) for column in design.within]
    return [*groups, Use(key, source.column, "non_negative")]


def distinct_uses(uses: Iterable[Use]) -> tuple[Use, ...]:
    """What must be read, whichever keys ask for it and in whatever order."""
    return tuple(sorted({use._replace(key="") for use in uses}))


def keys_by_column(design: DesignSettings) -> dict[str, str]:
    """For each column, the config key to name in an error about it.

    It is the first key that needs the column as numbers, or else the first that names it.
    """
    uses = sorted(column_uses(design), key=lambda use: use.kind in ("text", "key"))
    return {use.column: use.key for use in reversed(uses)}
