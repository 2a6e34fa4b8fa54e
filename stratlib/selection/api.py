"""`select`: a sample with probability proportional to size, from arrays."""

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
from stratlib.selection.strata import require_uniform, sort_ranks
from stratlib.selection.uniformity import refuse_uneven

_ARGUMENTS = {"sort_by": "order"}
"""Where an argument's name differs from the config's key."""


@dataclass(frozen=True)
class Selection:
    """A sample, and the design that drew it."""

    selected: Integers
    """The positions of the drawn units, in ascending order."""
    probabilities: Floats
    """Of every unit. It is exactly 1 for a unit that was too large to be left to chance."""
    _drawing: Drawing = field(repr=False, compare=False)

    @property
    def variance_basis(self) -> Basis:
        """Whether `variance` is exact, approximate or simulated."""
        return self._drawing.basis

    def variance(self, values: ArrayLike) -> Floats | float:
        """The variance of Σ value / π over all samples, for a value or a row for every unit."""
        array = finite_floats("values", values, (1, 2))
        whole = self._drawing.variances(_table("values", array, len(self.probabilities))).whole
        return whole if array.ndim == 2 else float(whole[0])

    def joint_probabilities(self) -> Floats:
        """For each pair of the selected units, the exact probability that both are drawn."""
        if not self._drawing.method.joint:
            able = " and ".join(name for name, own in METHODS.items() if own.joint)
            raise InputError(f"only the methods {able} give joint probabilities.")
        if len(self.selected) ** 2 > 2 * MOST_PAIRS:
            raise InputError(
                f"{len(self.selected):,} units have more than the {MOST_PAIRS:,} pairs for which "
                "joint probabilities are listed."
            )
        joint = np.outer(*[self.probabilities[self.selected]] * 2)
        for units, block in self._drawing.joint(self.selected):
            joint[np.ix_(*[np.searchsorted(self.selected, units)] * 2)] = block
        return joint


def _require_length(name: str, length: int, count: int) -> None:
    if length != count:
        raise InputError(f"{name} has {length:,} rows, but there are {count:,} sizes.")


def _table(name: str, values: Any, count: int) -> Floats:
    """A row a unit, from one column, an array of rows, a DataFrame or a mapping of columns."""
    if isinstance(values, Mapping):
        columns = [_table(f"{name}['{key}']", own, count) for key, own in values.items()]
        values = np.hstack(columns) if columns else []
    array = finite_floats(name, values, (1, 2))
    _require_length(name, len(array), count)
    return array.reshape(count, -1)


def _codes(name: str, values: Any, count: int) -> tuple[Integers, list[Any]]:
    """Each value's rank among the distinct values, and those in order."""
    import pandas as pd

    try:
        codes, levels = pd.factorize(pd.Series(values), sort=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be one column of values that sort: {error}.") from None
    _require_length(name, len(codes), count)
    if codes.min() < 0:
        raise InputError(f"{name}[{codes.argmin()}] is missing; every unit needs a value.")
    return codes.astype(np.int64), levels.tolist()


def _keys(order: Any, count: int) -> Floats:
    if hasattr(order, "columns") or isinstance(order, Mapping):
        columns = [order[name] for name in getattr(order, "columns", order)]
    elif isinstance(order, np.ndarray) and order.ndim == 2:
        columns = list(order.T)
    elif isinstance(order, list | tuple) and len(order) and np.ndim(order[0]):
        rows = len(order) == count != len(order[0])
        columns = list(zip(*order, strict=False)) if rows else list(order)
    else:
        columns = [order]
    if not columns:
        raise InputError("order has no columns.")
    return sort_ranks([_codes("order", column, count)[0] for column in columns])


def _points(coordinates: Any, count: int) -> Floats:
    named = hasattr(coordinates, "columns") or isinstance(coordinates, Mapping)
    names = {str(name).lower(): name for name in coordinates} if named else {}
    for pair in (("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("lng", "lat")):
        if set(names) == set(pair):
            degrees = _table("coordinates", {key: coordinates[names[key]] for key in pair}, count)
            with located("coordinates"):
                return sphere_points(*degrees.T)
    return _table("coordinates", coordinates, count)


def _counts(sample_size: Any, names: list[Any]) -> list[int]:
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


def _check_method(name: str, given: Mapping[str, object]) -> None:
    require_choice("method", name, METHODS)
    for key, value in given.items():
        argument = _ARGUMENTS.get(key, key)
        if value is None and key in METHODS[name].needs:
            raise InputError(f"method '{name}' needs `{argument}`.")
        if value is not None and key not in METHODS[name].uses:
            able = " or ".join(f"'{other}'" for other, own in METHODS.items() if key in own.uses)
            raise InputError(f"`{argument}` needs the method {able}, not '{name}'.")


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

    A unit too large for that is certain, and one of size 0 is never drawn. With `strata`, a label
    for each unit, `sample_size` has a number for each stratum: a mapping by label, a list in the
    labels' sorted order, or one number that each of them draws.

    `order` sorts a `systematic` sample: one column of numbers, text or dates, or several.
    `balance` has a column for each total that `cube` and `local_cube` should meet, the most
    important first. `coordinates` spread `local_pivotal` and `local_cube`: columns named
    `longitude` and `latitude` are degrees on the globe, and any others are axes on one scale.
    `random_numbers` are the units' permanent ones, for `pareto`.

    >>> sample = select([15, 30, 150], 2, seed=1)
    >>> sample.probabilities.round(3), len(sample.selected)
    (array([0.333, 0.667, 1.   ]), 2)
    """
    steering = {"sort_by": order, "balance": balance, "coordinates": coordinates}
    _check_method(method, steering | {"random_numbers": random_numbers})
    sizes, seed = finite_floats("sizes", sizes), whole_number("seed", seed, least=0)
    count, entry = len(sizes), METHODS[method]
    if strata is None:
        labels, names = np.zeros(count, dtype=np.int64), [None]
        counts = [whole_number("sample_size", sample_size)]
    else:
        labels, names = _codes("strata", strata, count)
        counts = _counts(sample_size, names)
    able = np.bincount(labels, minlength=len(names))
    able -= np.bincount(labels[sizes == 0], minlength=len(names))
    for name, asked, most in zip(names, counts, able.tolist(), strict=True):
        if asked > most:
            place = "there are" if strata is None else f"stratum {name!r} has"
            raise ImpossibleError(
                f"sample_size asks for {asked:,} units, but {place} only {most:,} with a size "
                "above 0."
            )
    probabilities = inclusion_probabilities(sizes, labels, np.array(counts))
    if not entry.unequal and not np.allclose(probabilities, (counts / able)[labels], atol=0):
        raise InputError(f"method '{method}' needs sizes that are equal within each stratum.")
    frame = DrawFrame(
        labels,
        np.array(counts),
        None if order is None else _keys(order, count),
        probabilities,
        None if balance is None else _table("balance", balance, count),
        None if coordinates is None else _points(coordinates, count),
    )
    generator = np.random.default_rng(seed)
    if random_numbers is None:
        numbers = generator.random(count)
    else:
        numbers = finite_floats("random_numbers", random_numbers)
        require_uniform(numbers, count, "sizes")
        with located("random_numbers"):
            refuse_uneven(numbers, "Give the units fresh numbers.")
    drawing = Drawing(entry, {}, frame)
    selected = drawing.select(RandomNumbers(numbers, generator.random(len(names))))
    return Selection(selected, probabilities, drawing)
