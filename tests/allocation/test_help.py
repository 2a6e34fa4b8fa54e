"""What `help()` shows of the calls that allocate and select must be complete, and short."""

import re
from dataclasses import fields
from inspect import getdoc, signature

import pytest

from stratlib import allocate, dynamic_plan, select
from stratlib.allocation.api import SampleAllocation
from stratlib.allocation.methods import METHODS as ALLOCATION_METHODS
from stratlib.allocation.one_constraint.kadane import DynamicPlan
from stratlib.selection.api import Selection
from stratlib.selection.methods import METHODS as SELECTION_METHODS

CALLS = [(allocate, SampleAllocation), (dynamic_plan, DynamicPlan), (select, Selection)]


def entries(documented, heading):
    """The names that a docstring lists under a heading."""
    section = getdoc(documented).split(f"\n{heading}:\n")[1].split("\n\n")[0]
    return re.findall(r"^    (\w+):", section, flags=re.MULTILINE)


def test_the_listed_methods_are_those_of_the_tables():
    # `allocate` has no argument for stated counts, so the method `given` is for configs only.
    computed = [name for name, method in ALLOCATION_METHODS.items() if not method.given]
    assert entries(allocate, "Methods") == computed
    assert entries(select, "Methods") == list(SELECTION_METHODS)


@pytest.mark.parametrize(("call", "result_class"), CALLS)
def test_every_argument_and_field_is_described(call, result_class):
    assert entries(call, "Args") == list(signature(call).parameters)
    assert "InputError" in entries(call, "Raises")
    for field in fields(result_class):
        if not field.name.startswith("_"):
            assert field.name in entries(result_class, "Attributes")
            assert f"`{field.name}`" in getdoc(call).split("Returns:")[1]


@pytest.mark.parametrize("call", [allocate, dynamic_plan, select])
def test_array_types_are_not_spelled_out_in_the_signature(call):
    assert "numpy" not in str(signature(call))
