"""`help()` is enough to use each public name."""

import dataclasses
import doctest
import inspect
import re

import pytest

import optimizers
import simtell

PUBLIC = {
    name: getattr(package, name) for package in (optimizers, simtell) for name in package.__all__
}
PUBLIC = {
    name: item for name, item in PUBLIC.items() if inspect.isfunction(item) or inspect.isclass(item)
}
WITH_EXAMPLES = ["optimize", "evaluate", "compare", "check", "Space", "SimPyModel", "as_oracle"]


def undocumented(names, text):
    return [name for name in names if not re.search(rf"^\s+\**{name}:", text, re.MULTILINE)]


@pytest.mark.parametrize("name", PUBLIC)
def test_every_argument_and_field_is_documented(name):
    item = PUBLIC[name]
    text = item.__doc__ or ""
    assert text.strip()
    if dataclasses.is_dataclass(item):
        names = [field.name for field in dataclasses.fields(item) if field.name[0] != "_"]
        assert undocumented(names, text) == []
    elif inspect.isfunction(item) and (arguments := inspect.signature(item).parameters):
        assert undocumented(arguments, text) == []
        assert "Returns:" in text and "Raises:" in text


@pytest.mark.parametrize(
    "name",
    [
        name
        for name, item in PUBLIC.items()
        if name in WITH_EXAMPLES or ">>>" in (item.__doc__ or "")
    ],
)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for test in doctest.DocTestFinder().find(PUBLIC[name], name):
        runner.run(test)
    assert runner.tries and not runner.failures
