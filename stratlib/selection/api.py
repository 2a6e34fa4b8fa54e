"""`select`: a sample with probability proportional to size, from arrays."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stratlib.arrays import Floats, Integers, finite_floats, whole_number
from stratlib.errors import ImpossibleError, InputError, listed, located, require_choice
from stratlib.selection.draws import Drawing
from stratlib.selection.frame import DrawFrame, RandomNumbers
from stratlib.selection.methods import METHODS, Basis
from stratlib.selection.pps import MOST_PAIRS, inclusion_probabilities
from stratlib.selection.sphere import sphere_points
from stratlib.selection.strata import category_counts, require_uniform, sort_ranks
from stratlib.selection.uniformity import refuse_uneven

_ARGUMENTS = {"sort_by": "order"}
"""Where an argument's name differs from the config's key."""


@dataclass(frozen=True)
class Selection:
    """The result of `select`: a sample, and the design that drew it.

    Attributes:
        selected: The positions of the drawn units, in ascending order.
        probabilities: The inclusion probability of every unit. It is exactly 1 for a unit so
            large that it is in every sample.
        variance_basis: How `variance` is computed: "exact", "approximate" or "simulated".
    """

    selected: Integers
    probabilities: Floats
    _drawing: Drawing = field(repr=False, compare=False)

    @property
    def variance_basis(self) -> Basis:
        """Whether `variance` is exact, approximate or simulated."""
        return self._drawing.basis

    def variance(self, values: ArrayLike) -> Floats | float:
        """The variance of the estimated total Σ value / π over all samples of this design.

        `values` has a value for every unit of the frame, drawn or not. If it has a column for each
        of several variables, the result has a variance for each.
        """
        array = finite_floats("values", values, (1, 2))
        whole = self._drawing.variances(_table("values", array, len(self.probabilities))).whole
        return whole if array.ndim == 2 else float(whole[0])

    def joint_probabilities(self) -> Floats:
        """The matrix of the exact probabilities that two of the selected units are both drawn.

        Rows and columns follow `selected`. Only the methods `sampford` and `conditional_poisson`
        give it; with the others this raises an `InputError`.
        """
        if not self._drawing.method.joint:
            capable = " and ".join(name for name, method in METHODS.items() if method.joint)
            raise InputError(f"only the methods {capable} give joint probabilities.")
        if len(self.selected) ** 2 > 2 * MOST_PAIRS:
            raise InputError(
                f"{len(self.selected):,} units have more than the {MOST_PAIRS:,} pairs for which "
                "joint probabilities are listed."
            )
        probabilities = self.probabilities[self.selected]
        joint = np.outer(probabilities, probabilities)
        for units, block in self._drawing.joint(self.selected):
            rows = np.searchsorted(self.selected, units)
            joint[np.ix_(rows, rows)] = block
        return joint


def _require_length(name: str, length: int, count: int) -> None:
    if length != count:
        raise InputError(f"{name} has {length:,} rows, but there are {count:,} sizes.")


def _table(name: str, values: Any, count: int) -> Floats:
    """A row a unit, from one column, an array of rows, a DataFrame or a mapping of columns."""
    if isinstance(values, Mapping):
        columns = [_table(f"{name}['{key}']", column, count) for key, column in values.items()]
        values = np.hstack(columns) if columns else []
    array = finite_floats(name, values, (1, 2))
    _require_length(name, len(array), count)
    return array.reshape(count, -1)


def _codes(name: str, values: Any, count: int) -> tuple[Integers, list[Any]]:
    """Each value's rank among the distinct values, and the distinct values in sorted order."""
    import pandas as pd

    try:
        codes, levels = pd.factorize(pd.Series(values), sort=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be one column of values that sort: {error}.") from None
    _require_length(name, len(codes), count)
    if codes.min() < 0:
        raise InputError(f"{name}[{codes.argmin()}] is missing; every unit needs a value.")
    return codes.astype(np.int64), levels.tolist()


def _balancing(balance: Any, count: int) -> Floats:
    """A row a unit, from the argument `balance`. Each category of a column gets a column."""
    import pandas as pd

    if hasattr(balance, "columns") or isinstance(balance, Mapping):
        columns = {f"balance['{key}']": column for key, column in balance.items()}
    else:
        columns = {"balance": balance}

    def holds_categories(column: Any) -> bool:
        if isinstance(getattr(column, "dtype", None), pd.CategoricalDtype):
            return True
        return pd.api.types.is_list_like(column) and pd.api.types.infer_dtype(column) == "string"

    if not any(map(holds_categories, columns.values())):
        return _table("balance", balance, count)
    blocks = []
    for name, column in columns.items():
        if holds_categories(column):
            codes, categories = _codes(name, column, count)
            blocks.append(category_counts(name, codes, len(categories)))
        else:
            blocks.append(_table(name, column, count))
    return np.hstack(blocks)


def _keys(order: Any, count: int) -> Floats:
    """One sort key a unit, from the argument `order`: a column, a table, or a list of either kind.

    A list of lists is read as columns, unless only its number of rows fits the `count` units.
    """
    if hasattr(order, "columns") or isinstance(order, Mapping):
        columns = [order[name] for name in getattr(order, "columns", order)]
    elif isinstance(order, np.ndarray) and order.ndim == 2:
        columns = list(order.T)
    elif isinstance(order, list | tuple) and len(order) and np.ndim(order[0]):
        is_list_of_rows = len(order) == count != len(order[0])
        columns = list(zip(*order, strict=False)) if is_list_of_rows else list(order)
    else:
        columns = [order]
    if not columns:
        raise InputError("order has no columns.")
    return sort_ranks([_codes("order", column, count)[0] for column in columns])


def _points(coordinates: Any, count: int) -> Floats:
    """A point a unit. Columns named as longitude and latitude become points on a sphere."""
    named = hasattr(coordinates, "columns") or isinstance(coordinates, Mapping)
    names = {str(name).lower(): name for name in coordinates} if named else {}
    for pair in (("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("lng", "lat")):
        if set(names) == set(pair):
            degrees = _table("coordinates", {key: coordinates[names[key]] for key in pair}, count)
            with located("coordinates"):
                return sphere_points(*degrees.T)
    return _table("coordinates", coordinates, count)


def _counts(sample_size: Any, names: list[Any]) -> list[int]:
    """The argument `sample_size` as a number for each of the strata `names`, in their order."""
    if hasattr(sample_size, "items"):
        asked = dict(sample_size.items())
        known = set(names)
        if unknown := [name for name in asked if name not in known]:
            raise InputError(
                f"sample_size names the stratum {listed(map(repr, unknown))}, which no unit is "
                f"in. The strata are {listed(map(repr, names))}."
            )
        if missing := [name for name in names if name not in asked]:
            raise InputError(f"sample_size has no number for stratum {listed(missing)}.")
        sample_size = [asked[name] for name in names]
    elif np.ndim(sample_size) == 0:
        sample_size = [sample_size] * len(names)
    if len(sample_size) != len(names):
        raise InputError(
            f"sample_size has {len(sample_size):,} numbers, but there are {len(names):,} strata."
        )
    return [whole_number("sample_size", number, least=0) for number in sample_size]


def _check_method(name: str, controls: Mapping[str, object]) -> None:
    """Refuse an unknown method, a missing control that it needs, and one that it does not use."""
    require_choice("method", name, METHODS)
    for key, value in controls.items():
        argument = _ARGUMENTS.get(key, key)
        if value is None and key in METHODS[name].needs:
            raise InputError(f"method '{name}' needs `{argument}`.")
        if value is not None and key not in METHODS[name].uses:
            capable = " or ".join(
                f"'{method_name}'" for method_name, method in METHODS.items() if key in method.uses
            )
            raise InputError(f"`{argument}` needs the method {capable}, not '{name}'.")


def select(
    sizes: ArrayLike,
    sample_size: int | ArrayLike | Mapping[Any, int],
    method: str = "systematic",
    strata: ArrayLike | None = None,
    order: Any = None,
    balance: Any = None,
    coordinates: Any = None,
    seed: int = 0,
    *,
    random_numbers: ArrayLike | None = None,
) -> Selection:
    """Draw exactly `sample_size` different units, with probability proportional to `sizes`.

    A unit too large for that is certain, and one of size 0 is never drawn.

    Args:
        sizes: Each unit's measure of size, 0 or more.
        sample_size: The number of units to draw. With `strata`, it is a mapping from label to
            number, a list in the labels' sorted order, or one number that each stratum draws.
        method: One of the methods below.
        strata: Each unit's stratum, as a label. By default there is one stratum.
        order: For `systematic`, what to sort the units by: one column of numbers, text or dates,
            or several. By default they keep their order.
        balance: For `cube` and `local_cube`, a column for each variable whose total the sample
            should estimate exactly, the most important first. For a column of text, or a pandas
            categorical, those are the numbers of units in its categories.
        coordinates: For `local_pivotal` and `local_cube`, where the units lie. Columns named
            `longitude` and `latitude` are degrees on the globe; any others are axes on one scale.
        seed: The seed of the draw. The same arguments and seed give the same sample.
        random_numbers: For `pareto` and `simple_random`, each unit's permanent random number,
            from 0 to 1. By default they come from the seed.

    Methods:
        simple_random: Simple random sampling. Sizes must be equal within each stratum.
        systematic: Equal steps along the sorted units, from a random start.
        pareto: Rosén's order sampling, which coordinates samples through `random_numbers`. It
            is only nearly proportional to size. In a stratum where that makes a difference of over
            1%, `probabilities` has the true ones.
        sampford: Sampford's method, with exact joint probabilities.
        conditional_poisson: The design of greatest entropy, with exact joint probabilities.
        cube: A sample balanced on `balance`.
        local_pivotal: A sample spread over `coordinates`.
        local_cube: A sample that is both balanced and spread.

    Returns:
        A `Selection`, with the fields `selected`, `probabilities` and `variance_basis`, and the
        methods `variance(values)` and `joint_probabilities()`.

    Raises:
        ImpossibleError: A stratum has fewer units of a size above 0 than it should draw.
        InputError: An argument is invalid, or the method needs it and it is missing, or the
            method does not use it.

    >>> sample = select([15, 30, 150], 2, seed=1)
    >>> sample.probabilities.round(3), len(sample.selected)
    (array([0.333, 0.667, 1.   ]), 2)
    """
    controls = {"sort_by": order, "balance": balance, "coordinates": coordinates}
    _check_method(method, controls | {"random_numbers": random_numbers})
    sizes = finite_floats("sizes", sizes)
    seed = whole_number("seed", seed, least=0)
    unit_count = len(sizes)
    entry = METHODS[method]
    if strata is None:
        labels = np.zeros(unit_count, dtype=np.int64)
        names = [None]
        counts = [whole_number("sample_size", sample_size)]
    else:
        labels, names = _codes("strata", strata, unit_count)
        counts = _counts(sample_size, names)
    drawable = np.bincount(labels, minlength=len(names))
    drawable -= np.bincount(labels[sizes == 0], minlength=len(names))
    for name, asked, available in zip(names, counts, drawable.tolist(), strict=True):
        if asked > available:
            place = "there are" if strata is None else f"stratum {name!r} has"
            raise ImpossibleError(
                f"sample_size asks for {asked:,} units, but {place} only {available:,} with a size "
                "above 0."
            )
    probabilities = inclusion_probabilities(sizes, labels, np.array(counts))
    if not entry.unequal and not np.allclose(probabilities, (counts / drawable)[labels], atol=0):
        raise InputError(f"method '{method}' needs sizes that are equal within each stratum.")
    frame = DrawFrame(
        labels,
        np.array(counts),
        None if order is None else _keys(order, unit_count),
        probabilities,
        None if balance is None else _balancing(balance, unit_count),
        None if coordinates is None else _points(coordinates, unit_count),
    )
    generator = np.random.default_rng(seed)
    if random_numbers is None:
        numbers = generator.random(unit_count)
    else:
        numbers = finite_floats("random_numbers", random_numbers)
        require_uniform(numbers, unit_count, "sizes")
        with located("random_numbers"):
            refuse_uneven(numbers, "Give the units fresh numbers.")
    drawing = Drawing(entry, {}, frame)
    selected = drawing.select(RandomNumbers(numbers, generator.random(len(names))))
    return Selection(selected, drawing.probabilities, drawing)
