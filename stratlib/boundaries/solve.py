"""Cut groups into strata by any method of the table."""

from typing import Any

from stratlib.boundaries.problem import Request, Stratification
from stratlib.methods import Method


def solve(request: Request, method: Method, **options: Any) -> Stratification:
    found: Stratification = method.load()(request, **options)
    return found
