"""Design stratified surveys.

Whole designs, each of which is a `SurveyResults`:

    design_survey         one design from a DataFrame, in memory
    run                   every design of a config file, with reports and an audit trail
    open_results          the designs of a finished run

After the draw:

    subsample             units from a listing of the selected PSUs, or of an earlier sample's units
    weight_returns        final weights, replicate weights and estimates, from the field's returns

The mathematics, on arrays:

    optimal_boundaries    the best boundaries and allocation together
    ekman_boundaries      Ekman's rule for boundaries
    least_squares_groups  Fisher's grouping
    allocate              the sample size of each stratum
    dynamic_plan          Kadane's order of work, which can stop anywhere
    stratify_psus         strata of primary sampling units
    select                a sample with probability proportional to size

A mistake in the data or the request raises `InputError`. The names in `__all__` are the whole
public interface. They load on first use, so that a job imports only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stratlib.errors import ImpossibleError, InputError, NotFoundError

if TYPE_CHECKING:
    from stratlib.allocation.api import SampleAllocation, allocate, dynamic_plan
    from stratlib.allocation.one_constraint.kadane import DynamicPlan
    from stratlib.api.in_memory import design_survey
    from stratlib.api.results import SurveyResults
    from stratlib.api.returns import WeightedReturns, weight_returns
    from stratlib.api.runs import open_results, run
    from stratlib.api.subsamples import Subsample, subsample
    from stratlib.boundaries.ekman import EkmanBoundaries, ekman_boundaries
    from stratlib.boundaries.fisher import Grouping, least_squares_groups
    from stratlib.boundaries.optimal import OptimalBoundaries, optimal_boundaries
    from stratlib.installation import SNAKEFILE
    from stratlib.jobs.failures import RunError
    from stratlib.psu.api import stratify_psus
    from stratlib.psu.results import PsuStrata
    from stratlib.selection.api import Selection, select

    __version__: str

__all__ = [
    "SNAKEFILE",
    "DynamicPlan",
    "EkmanBoundaries",
    "Grouping",
    "ImpossibleError",
    "InputError",
    "NotFoundError",
    "OptimalBoundaries",
    "PsuStrata",
    "RunError",
    "SampleAllocation",
    "Selection",
    "Subsample",
    "SurveyResults",
    "WeightedReturns",
    "__version__",
    "allocate",
    "design_survey",
    "dynamic_plan",
    "ekman_boundaries",
    "least_squares_groups",
    "open_results",
    "optimal_boundaries",
    "run",
    "select",
    "stratify_psus",
    "subsample",
    "weight_returns",
]

_HOMES = {
    "SNAKEFILE": "installation",
    "RunError": "jobs.failures",
    "SurveyResults": "api.results",
    "design_survey": "api.in_memory",
    "weight_returns": "api.returns",
    "WeightedReturns": "api.returns",
    "open_results": "api.runs",
    "run": "api.runs",
    "subsample": "api.subsamples",
    "Subsample": "api.subsamples",
    "allocate": "allocation.api",
    "dynamic_plan": "allocation.api",
    "SampleAllocation": "allocation.api",
    "DynamicPlan": "allocation.one_constraint.kadane",
    "ekman_boundaries": "boundaries.ekman",
    "EkmanBoundaries": "boundaries.ekman",
    "least_squares_groups": "boundaries.fisher",
    "Grouping": "boundaries.fisher",
    "optimal_boundaries": "boundaries.optimal",
    "OptimalBoundaries": "boundaries.optimal",
    "stratify_psus": "psu.api",
    "PsuStrata": "psu.results",
    "select": "selection.api",
    "Selection": "selection.api",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("stratlib")
    if name not in _HOMES:
        raise AttributeError(f"module 'stratlib' has no attribute {name!r}")
    return getattr(import_module(f"stratlib.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
