"""Following a sender: the set-up that receives whatever a header describes."""

import dataclasses

from app.config.presets import built_in
from app.config.setup import Setup
from dsp.acoustic.header import Header
from dsp.settings import SettingError


def sends(setup: Setup, header: Header) -> bool:
    """Whether a transmission's frames are those of a set-up."""
    return header.waveform.name == setup.waveform.name and header.settings == setup.header.settings


def adopting(setup: Setup, header: Header) -> Setup:
    """Return the set-up that receives a transmission: this one or a preset's, if that is nearer."""
    sent, name = header.settings, header.waveform.name

    def distance(each: Setup) -> int:
        return sum(each.values[key] != value for key, value in sent.items())

    presets = [each for each in built_in().values() if each.waveform == name]
    # A waveform that has no preset is received with its own defaults.
    bare = dataclasses.replace(
        setup.preset, title=name, waveform=name, settings={}, audio={}, look={}
    )
    others = [Setup.of(preset, setup.route) for preset in presets or [bare]]
    nearest = min([setup] * (setup.waveform.name == name) + others, key=distance)
    nearest = setup if nearest.preset == setup.preset else nearest  # with the user's choices
    try:
        adopted = dataclasses.replace(nearest, audio={**nearest.audio, **sent}, chosen=None)
    except SettingError:  # a setting of our own does not go with the sender's
        audio = {**nearest.audio, **dataclasses.asdict(header.waveform), **sent}
        adopted = dataclasses.replace(nearest, audio=audio, chosen=None)
    return adopted.changed({"snr": setup.run.snr}).with_those_available(nearest.chosen)
