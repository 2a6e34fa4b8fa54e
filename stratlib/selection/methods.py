"""The table of selection methods, for `select`, for PSUs and for units.

Each is `f(frame, numbers, **options)`, for a `DrawFrame` and its `RandomNumbers`. It returns the
positions of the drawn units. It sees only the `Undecided` units, unless it is `simple_random`.
"""

from dataclasses import dataclass
from typing import Literal

from stratlib.methods import Method

Basis = Literal["exact", "approximate", "simulated"]


@dataclass(frozen=True)
class SelectionMethod(Method):
    """An entry in the table of methods. Its summary completes "The sample was drawn by ..."."""

    uses: tuple[str, ...] = ()
    """The keys of `selection` that control it."""
    needs: tuple[str, ...] = ()
    """Those of them that must be given."""
    unequal: bool = False
    """Whether it can draw with unequal probabilities."""
    gives_hits: bool = False
    """Whether it is the draw of `psu.draws`, in which a large unit is hit several times."""
    probabilities: str | None = None
    """`f(frame)`: the probabilities that weights come from, if it can miss the frame's."""
    true_probabilities: str | None = None
    """`f(frame)`: those with which it really draws, where weights ignore a small difference."""
    simple_random: bool = False
    """Whether it lists each stratum in an order that, stopped anywhere, is a simple random sample.
    Only such a sample has the variance that the allocation assumes."""
    variances: str | None = None
    """`f(frame, values)`: each stratum's exact variances."""
    approximation: str = "stratlib.selection.variances:residual_variances"
    """`f(frame, values)`: what is used where they are neither exact nor simulated."""
    cost: int = 1
    """The work of a draw for each unit of the frame, where the cube method's is 1."""
    joint: str | None = None
    """`f(frame, units)`: the exact probability of each pair of some units of one stratum."""
    redraws: str | None = None
    """`f(frame, values, draws, seed)`: many equal-probability draws' estimates, made quickly."""

    @property
    def simulated(self) -> bool:
        """Whether its variances are simulated, on frames that are small enough."""
        return not self.variances


METHODS: dict[str, SelectionMethod] = {
    "simple_random": SelectionMethod(
        "stratlib.selection.algorithms.ordered:simple_random",
        "simple random sampling",
        uses=("random_numbers", "start", "rotate"),
        simple_random=True,
        variances="stratlib.selection.variances:simple_random_variances",
        redraws="stratlib.selection.algorithms.ordered:quick_redraws",
    ),
    "systematic": SelectionMethod(
        "stratlib.selection.algorithms.systematic:systematic",
        "systematic sampling",
        uses=("sort_by", "start"),
        unequal=True,
        gives_hits=True,
        variances="stratlib.selection.algorithms.systematic:systematic_variances",
        redraws="stratlib.selection.algorithms.ordered:quick_redraws",
    ),
    "pareto": SelectionMethod(
        "stratlib.selection.algorithms.pareto:pareto",
        "Pareto order sampling",
        "Rosén, B. (1997). On sampling with probability proportional to size. Journal of "
        "Statistical Planning and Inference 62, 159–191.",
        uses=("random_numbers", "start", "rotate"),
        unequal=True,
        probabilities="stratlib.selection.algorithms.pareto:pareto_probabilities",
        true_probabilities="stratlib.selection.algorithms.pareto:true_probabilities",
        variances="stratlib.selection.algorithms.pareto:pareto_variances",
    ),
    "sampford": SelectionMethod(
        "stratlib.selection.algorithms.rejective:sampford",
        "Sampford's method",
        "Sampford, M. R. (1967). On sampling without replacement with unequal probabilities of "
        "selection. Biometrika 54, 499–513.",
        unequal=True,
        variances="stratlib.selection.algorithms.rejective:sampford_variances",
        joint="stratlib.selection.algorithms.rejective:sampford_joint",
    ),
    "conditional_poisson": SelectionMethod(
        "stratlib.selection.algorithms.rejective:conditional_poisson",
        "conditional Poisson sampling",
        "Hájek, J. (1964). Asymptotic theory of rejective sampling with varying probabilities "
        "from a finite population. Annals of Mathematical Statistics 35, 1491–1523.",
        unequal=True,
        variances="stratlib.selection.algorithms.rejective:conditional_poisson_variances",
        joint="stratlib.selection.algorithms.rejective:conditional_poisson_joint",
    ),
    "cube": SelectionMethod(
        "stratlib.selection.algorithms.cube:cube",
        "the cube method",
        "Deville, J.-C. and Tillé, Y. (2004). Efficient balanced sampling: the cube method. "
        "Biometrika 91, 893–912.",
        uses=("balance",),
        needs=("balance",),
        unequal=True,
    ),
    "local_pivotal": SelectionMethod(
        "stratlib.selection.algorithms.spread:local_pivotal",
        "the local pivotal method",
        "Grafström, A., Lundström, N. L. P. and Schelin, L. (2012). Spatially balanced sampling "
        "through the pivotal method. Biometrics 68, 514–520.",
        uses=("coordinates",),
        needs=("coordinates",),
        unequal=True,
        cost=2,
    ),
    "local_cube": SelectionMethod(
        "stratlib.selection.algorithms.spread:local_cube",
        "the local cube method",
        "Grafström, A. and Tillé, Y. (2013). Doubly balanced spatial sampling with spreading and "
        "restitution of auxiliary totals. Environmetrics 24, 120–131.",
        uses=("balance", "coordinates"),
        needs=("balance", "coordinates"),
        unequal=True,
        cost=6,
    ),
}
