"""`help()` explains each public function: its arguments, its result, and an example that holds."""

import doctest
import inspect
import re
from pathlib import Path
from types import SimpleNamespace

import pytest

import outgas
from outgas import modelling

PUBLIC = {name: getattr(outgas, name) for name in outgas.__all__ if not name.endswith("Error")}
PUBLIC |= {f"influent.{name}": getattr(outgas.influent, name) for name in ("read", "generate")}
PUBLIC |= {f"modelling.{name}": getattr(modelling, name) for name in modelling.__all__}
PUBLIC = {name: found for name, found in PUBLIC.items() if callable(found)} | {"Result.open": outgas.Result.open}
METHODS = {
    f"{kind.__name__}.{name}": method
    for kind in (modelling.Model, modelling.Kinetics)
    for name, method in inspect.getmembers(kind, inspect.isfunction)
    if not name.startswith("_")
}


def described(docstring):
    """The names that start an entry under `Args:`, or that stand in backticks."""
    entries = re.findall(r"(?m)^    ([\w, ]+): \S", docstring)
    return {name for entry in entries for name in entry.split(", ")} | set(re.findall(r"(\w+)`", docstring))


@pytest.mark.parametrize("name", PUBLIC | METHODS)
def test_every_argument_is_explicit_and_described(name):
    function = (PUBLIC | METHODS)[name]
    signature, docstring = inspect.signature(function), inspect.getdoc(function)
    assert {key for key in signature.parameters if key != "self" and not key.startswith("_")} <= described(docstring)
    if name in PUBLIC and not inspect.isclass(function):
        assert re.search(r"^(Returns:|Gives )", docstring, re.MULTILINE)
    # Only a model's author gives keywords of their own: the names of components.
    if not name.startswith(("modelling.", "Kinetics.")):
        assert all(parameter.kind is not parameter.VAR_KEYWORD for parameter in signature.parameters.values())


@pytest.mark.usefixtures("in_tmp_path")
@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_holds(name):
    names = {"outgas": outgas, "Path": Path, "SimpleNamespace": SimpleNamespace, **vars(modelling)}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), names, name, None, None)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted and not failed
