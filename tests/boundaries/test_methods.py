import subprocess
import sys
from inspect import Parameter, signature

import numpy as np
import pytest

from stratlib.boundaries.methods import METHODS
from stratlib.boundaries.problem import Group, Request, TooManyStrataError
from stratlib.boundaries.solve import solve
from stratlib.budget import Budget
from stratlib.errors import ImpossibleError, InputError


@pytest.mark.parametrize("name", METHODS)
def test_a_methods_options_are_its_functions_keywords(name):
    parameters = signature(METHODS[name].load()).parameters.values()
    keywords = {
        parameter.name for parameter in parameters if parameter.kind is Parameter.KEYWORD_ONLY
    }
    assert set(METHODS[name].options) == keywords


@pytest.mark.parametrize(
    ("module", "heavy"), [("methods", {"numpy"}), ("ekman", {"numba", "scipy"})]
)
def test_light_modules_stay_light(module, heavy):
    code = f"import sys, stratlib.boundaries.{module}; print(*sys.modules)"
    assert not heavy & set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


@pytest.mark.parametrize(
    ("method", "values", "strata", "also"),
    [
        ("quantile", [1, 1, 2, 2], 3, ImpossibleError),
        ("fisher", [1, 2, 3, 4, 5], 3, ImpossibleError),
        ("equal_width", [1, 2, 3, 4, 5, 100], 3, InputError),
    ],
)
def test_too_many_strata_are_told_by_the_error_class(method, values, strata, also):
    column = np.array(values, dtype=float)[:, None]
    request = Request((Group("north", strata, column, column),), Budget(sample_size=4))
    with pytest.raises(TooManyStrataError, match=r"^group north: ") as refusal:
        solve(request, METHODS[method])
    assert isinstance(refusal.value, also)
