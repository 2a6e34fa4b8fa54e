"""Cut groups into strata by any method of the table."""

from typing import Any

from stratlib.boundaries.problem import Request, Stratification
from stratlib.methods import Method


def solve(request: Request, method: Method, **options: Any) -> Stratification:
    """Load a method of the table, and cut the request's groups by it with these options."""
    stratification: Stratification = method.load()(request, **options)
    return stratification
