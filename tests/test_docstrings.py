"""The API reference is made from docstrings, so each public name must explain its arguments."""

import doctest
import importlib
import inspect
import re

import pytest

from tests.support.promised import PROMISED


def public_callables():
    for module, names in PROMISED.items():
        for name in names.split():
            found = getattr(importlib.import_module(module), name)
            if inspect.isfunction(found) or inspect.isclass(found):
                yield pytest.param(found, id=f"{module}.{name}")


def arguments(found):
    if inspect.isclass(found) and (
        issubclass(found, Exception) or getattr(found, "_is_protocol", 0)
    ):
        return []
    parameters = inspect.signature(found).parameters.values()
    return [p.name for p in parameters if p.name[0] != "_" and p.kind != p.VAR_KEYWORD]


@pytest.mark.parametrize("found", list(public_callables()))
def test_the_docstring_names_every_argument(found):
    text = found.__doc__ or ""
    assert text
    assert not text.startswith(f"{found.__name__}(")  # what a dataclass writes for itself
    assert [name for name in arguments(found) if not re.search(rf"\b{name}\b", text)] == []


RUNNABLE = re.compile(r">>> (?!.*\+SKIP)")


@pytest.mark.parametrize(
    "found", [p for p in public_callables() if RUNNABLE.search(p.values[0].__doc__)]
)
def test_the_docstring_example_gives_what_it_shows(found, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for example in doctest.DocTestFinder().find(found):
        runner.run(example)
    assert runner.failures == 0
