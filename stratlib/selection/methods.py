"""The table of selection methods.

Each is `f(frame, numbers, **options)`, for a `DrawFrame` and its `RandomNumbers`. It returns the
positions of the drawn units, stratum after stratum.
"""

from dataclasses import dataclass

from stratlib.methods import Method


@dataclass(frozen=True)
class SelectionMethod(Method):
    """Its summary completes "The sample was drawn by ..."."""

    uses: tuple[str, ...] = ()
    """The keys of `selection` that steer it."""
    simple_random: bool = False
    """Whether each stratum's list, stopped anywhere, is a simple random sample. Only such a list
    can go on with a reserve, and has the variance that the allocation assumes."""
    variances: str | None = None
    """`f(frame, values)`: each stratum's exact variances. Without it they are simulated."""
    redraws: str | None = None
    """`f(frame, values, draws, seed)`: many draws' estimates, sooner than one by one."""


METHODS: dict[str, SelectionMethod] = {
    "simple_random": SelectionMethod(
        "stratlib.selection.draws:simple_random",
        "simple random sampling",
        uses=("random_numbers",),
        simple_random=True,
        redraws="stratlib.selection.draws:quick_redraws",
    ),
    "systematic": SelectionMethod(
        "stratlib.selection.draws:systematic",
        "systematic sampling",
        uses=("sort_by",),
        variances="stratlib.selection.draws:systematic_variances",
        redraws="stratlib.selection.draws:quick_redraws",
    ),
}
