"""What Shift+Tab shows."""

import doctest
import inspect
import pkgutil
import re
from importlib import import_module

import numpy as np
import pandas as pd
import pytest

import tweda_widgets as tw
from scripts import public

_MODULES = [
    import_module(found.name)
    for found in pkgutil.walk_packages(tw.__path__, "tweda_widgets.")
    if not found.name.endswith("__main__")
]
_EXAMPLES = [
    test for module in _MODULES for test in doctest.DocTestFinder().find(module) if test.examples
]


@pytest.mark.parametrize("test", _EXAMPLES, ids=lambda test: test.name.partition(".")[2])
def test_an_example_gives_what_it_shows(test, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test.globs = {"tw": tw, "np": np, "pd": pd}
    said = []
    doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test, out=said.append)
    assert not said, "".join(said)


def _documented():
    """Each public name, with its docstring and whatever takes its arguments."""
    names = public.names()
    for name, each in names.items():
        is_made_by_users = inspect.isroutine(each) or "Parameters" in each.__doc__
        yield name, inspect.getdoc(each), each if is_made_by_users else None
    for cls in [*filter(inspect.isclass, names.values()), *public.returned_classes()]:
        for name, member in public.members(cls).items():
            is_method = inspect.isfunction(member) or inspect.ismethod(member)
            yield f"{cls.__name__}.{name}", public.doc_of(cls, name), member if is_method else None


def _lacking(doc, function):
    if not doc:
        return ["a docstring"]
    if function is None:
        return []
    sections = dict(re.findall(r"^(\w+)\n-{3,}\n(.*?)(?=^\w+\n-{3,}|\Z)", doc, re.M | re.S))
    headings = re.findall(r"^(\S[^:\n]*)", sections.get("Parameters", ""), re.M)
    explained = set(re.findall(r"\w+", " ".join(headings)))
    lacking = [each.name for each in public.parameters(function) if each.name not in explained]
    gives = inspect.signature(function).return_annotation
    if inspect.isroutine(function) and gives is not None and "Returns" not in sections:
        lacking.append("Returns")
    if ">>>" not in sections.get("Examples", ""):
        lacking.append("Examples")
    return lacking


def test_every_public_name_explains_its_arguments_and_what_it_gives_with_an_example():
    lacking = {name: _lacking(doc, function) for name, doc, function in _documented()}
    assert len(lacking) > 200 and {name: gaps for name, gaps in lacking.items() if gaps} == {}
