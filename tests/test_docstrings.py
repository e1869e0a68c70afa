"""The API reference is made from docstrings, so each public name must explain its arguments."""

import doctest
import importlib
import inspect
import re

from tests.support.public import each_public_module


def public_callables(module):
    public = importlib.import_module(module)
    values = (getattr(public, name) for name in public.__all__)
    return [found for found in values if inspect.isfunction(found) or inspect.isclass(found)]


def arguments(found):
    if inspect.isclass(found) and (
        issubclass(found, Exception) or getattr(found, "_is_protocol", 0)
    ):
        return []
    parameters = inspect.signature(found).parameters.values()
    return [p.name for p in parameters if p.name[0] != "_" and p.kind != p.VAR_KEYWORD]


@each_public_module
def test_each_docstring_names_every_argument(module):
    for found in public_callables(module):
        text = found.__doc__
        assert text, found
        assert not text.startswith(f"{found.__name__}(")  # what a dataclass writes for itself
        assert [n for n in arguments(found) if not re.search(rf"\b{n}\b", text)] == [], found


@each_public_module
def test_each_docstring_example_gives_what_it_shows(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for found in public_callables(module):
        runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
        for example in doctest.DocTestFinder().find(found):
            runner.run(example)
        assert runner.failures == 0, found
