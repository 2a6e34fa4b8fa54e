"""The public names are fit for `help()`."""

import inspect
import re
from typing import get_type_hints

import pytest

import stratlib

CALLS = [name for name in stratlib.__all__ if name.islower() and not name.startswith("_")]


@pytest.mark.parametrize("name", CALLS)
def test_a_call_documents_its_arguments_its_result_and_an_example(name):
    call = getattr(stratlib, name)
    signature, text = inspect.signature(call), inspect.getdoc(call)
    assert [word for word in signature.parameters if not re.search(rf"\b{word}\b", text)] == []
    assert "Returns" in text
    assert ">>> " in text or "Example::" in text
    assert "numpy._typing" not in str(signature)
    assert name in stratlib.__doc__


@pytest.mark.parametrize("name", CALLS)
def test_the_class_of_a_calls_result_is_exported(name):
    result = get_type_hints(getattr(stratlib, name))["return"]
    result = getattr(result, "__args__", [result])[-1]
    assert getattr(stratlib, result.__name__) is result


def test_the_version():
    assert re.fullmatch(r"\d+\.\d+\.\d+", stratlib.__version__)
