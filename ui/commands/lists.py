"""`ofdmscope presets`, `ofdmscope modes` and `ofdmscope devices`."""

import dataclasses
from fractions import Fraction
from typing import Annotated

from typer import Argument

from ui.commands.options import AsJson
from ui.commands.tables import print_table
from ui.commands.terminal import print_json


def presets(
    name: Annotated[str | None, Argument(help="List this preset's settings.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the systems, or the settings of one."""
    from app.config.presets import built_in, find_preset
    from app.config.setup import Setup
    from app.engine.report import describe

    setups = [Setup.of(each) for each in ([find_preset(name)] if name else built_in().values())]
    if as_json:
        print_json([describe(setup) for setup in setups])
    elif name:
        setup = setups[0]
        values, audio = setup.values, setup.audio
        rows = [
            [key, spec.show(values[key]), str(audio.get(key, "")), spec.allowed, spec.help]
            for key, spec in setup.specs.items()
        ]
        print_table(["Key", "Value", "Over sound", "Allowed", "Meaning"], rows)
        print(f"\nEstimators: {', '.join(setup.available)}")
    else:
        rows = [
            [each.preset.name, ", ".join(each.preset.estimators), each.preset.summary]
            for each in setups
        ]
        print_table(["Preset", "Estimators", "What it shows"], rows)


def modes(as_json: AsJson = False) -> None:
    """List the modes for rooms, fastest first."""
    from dsp.room.format.modes import DEFAULT_MODE, MODES

    found = [
        {
            "name": mode.name,
            "bits_per_second": mode.bits_per_second,
            "low_hz": round(mode.ofdm.low_hz),
            "high_hz": round(mode.ofdm.high_hz),
            "modulation": mode.modulation,
            "rate": str(Fraction(mode.rate, 36)),
            "default": mode.name == DEFAULT_MODE,
        }
        for mode in MODES.values()
    ]
    if as_json:
        print_json(found)
        return
    rows = [
        [
            mode.name + (" (default)" if mode.name == DEFAULT_MODE else ""),
            f"{mode.bits_per_second / 1000:.1f}",
            f"{mode.ofdm.low_hz / 1000:.1f} to {mode.ofdm.high_hz / 1000:.1f}",
            mode.modulation,
            str(Fraction(mode.rate, 36)),
        ]
        for mode in MODES.values()
    ]
    print_table(["Mode", "kbit/s", "Band, kHz", "Modulation", "Code rate"], rows, numbers=True)


def devices(as_json: AsJson = False) -> None:
    """List the sound outputs and inputs."""
    from app.audio.devices import list_devices

    found = list_devices()
    if as_json:
        print_json(dataclasses.asdict(found))
        return
    rows = [
        [role + (" (default)" if each.default else ""), each.id, each.name, str(each.channels)]
        for role, listed in (("output", found.outputs), ("input", found.inputs))
        for each in listed
    ]
    print_table(["Use", "Id", "Name", "Channels"], rows)
