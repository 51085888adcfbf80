"""Every public name explains each of its parameters, and has an example that runs."""

import doctest
import inspect
import re

import pytest

import engine

PUBLIC = {name: getattr(engine, name) for name in engine.__all__}


def functions_of(public):
    if inspect.isclass(public):
        own = inspect.getmembers(public, inspect.isfunction)
        return [function for name, function in own if not name.startswith("_")]
    return [inspect.unwrap(public)]


@pytest.mark.parametrize("name", PUBLIC)
def test_each_parameter_is_explained(name):
    unexplained = [
        f"{function.__name__}({parameter})"
        for function in functions_of(PUBLIC[name])
        for parameter in inspect.signature(function).parameters
        if parameter != "self"
        and not re.search(rf"^ +(\*\*?|\w+, )*{parameter}(, \w+)*:", function.__doc__ or "", re.M)
    ]

    assert unexplained == []


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_run(name):
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for example in doctest.DocTestFinder().find(PUBLIC[name], name):
        runner.run(example)

    assert runner.tries > 0
    assert runner.failures == 0
