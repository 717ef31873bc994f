"""The examples in docstrings."""

import doctest
from importlib import import_module
from pathlib import Path

import pytest

import ofdmscope

ROOT = Path(__file__).parents[1]
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for package in ("app", "dsp", "ui")
    for path in (ROOT / package).rglob("*.py")
    if ">>> " in path.read_text("utf-8")
)


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_run(module):
    results = doctest.testmod(import_module(module))
    assert results.attempted and not results.failed


@pytest.mark.parametrize("name", dir(ofdmscope))
def test_each_public_name_has_an_example(name):
    assert ">>> " in getattr(ofdmscope, name).__doc__
