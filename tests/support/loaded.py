"""Importing this loads the command line and the kernels."""

from importlib import import_module

from dsp.kernels import compile_kernels

for name in ("ui.commands.cli", "ui.commands.receiving", "app.engine.engine", "app.sweeps.storage"):
    import_module(name)
list(compile_kernels())
