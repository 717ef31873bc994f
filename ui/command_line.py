"""The command that opens the window on the same view again."""

import dataclasses
import shlex
import subprocess
import sys
from collections.abc import Iterator

from app.config.medium import Medium
from app.config.plugins import plugin_paths
from app.config.route import AUDIO, QUIET, RECORDING
from app.config.setup import Setup
from app.workspace.look import Look
from app.workspace.setup_files import look_of

Options = Iterator[tuple[str, object]]  # one with the value None is left out, and True is a flag

_OWN_OPTIONS = ("snr", "iterations", "seed")


def command_for(setup: Setup, look: Look, frozen_at_s: float | None) -> str:
    words, usual = ["ofdmscope", "gui"], look_of(setup.preset)
    for option, value in (
        *_setup_options(setup),
        *_route_options(setup),
        *_look_options(look, usual),
    ):
        if value is not None:
            words += [f"--{option}", *[str(value)] * (value is not True)]
    if frozen_at_s is not None and not setup.medium.acoustic:
        words += ["--frozen", f"{frozen_at_s:.3f}"]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def _setup_options(setup: Setup) -> Options:
    usual, names = Setup.of(setup.preset, setup.route), [each.name for each in setup.estimators]
    yield "preset", setup.preset.source
    yield from (("plugin", path) for path in plugin_paths(names))
    yield from (("estimator", name) for name in names if usual.estimators != setup.estimators)
    for key, value in setup.values.items():
        differs = value != usual.values[key] or (setup.fit.on and key in setup.given)
        differs &= key not in (*setup.senders_choice, *setup.fit.chosen)
        if key == "snr" and setup.medium is not setup.system.home:
            differs = setup.route.add_noise  # giving it is what adds the noise
        if differs:
            shown = setup.specs[key].show(value)
            yield (key, shown) if key in _OWN_OPTIONS else ("set", f"{key}={shown}")


def _route_options(setup: Setup) -> Options:
    route = setup.route
    yield "auto-mode", route.auto_mode or None
    yield "no-fit", (setup.fit.possible and not route.fit) or None
    yield "place", route.place if setup.fit.by_place else None
    if setup.medium.simulated:
        yield "room", route.room and route.room.path
    elif setup.medium is Medium.SOUND_CARD:
        yield from {"link": AUDIO, "output": route.output, "input": route.input}.items()
        yield "volume", None if route.volume == QUIET else route.volume
    elif route.wav:
        yield from {"link": RECORDING, "wav": route.wav.absolute()}.items()
    yield from route.payload.table.items() if route.payload else ()


def _look_options(look: Look, usual: Look) -> Options:
    chosen = look.layout != usual.layout
    given = Look(layout=look.layout) if chosen else dataclasses.replace(usual, fill="")
    yield "layout", look.layout if chosen else None
    yield from (("show", name) for name in look.plots if name not in given.panels)
    yield "select", look.select
    yield "fill", look.fill if look.fill != usual.fill else None
    yield "at-iteration", look.table["iteration"] if look.iteration != usual.iteration else None
    yield from {"theme": look.theme, "presenter": look.presenter or None}.items()
