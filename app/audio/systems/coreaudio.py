"""macOS. It allows only small blocks, so it is left to choose them."""

import time
from typing import Any

from app.audio.systems.system import BLOCK, POLL_S, RATE, Play, Record, SoundSystem

_AHEAD = 3 * BLOCK


class CoreAudio(SoundSystem):
    def ids(self, devices: list[Any]) -> list[str]:
        """A device's number changes on a reboot or a replug. Its name does not."""
        names = [*map(_name, devices)]
        twins = [names[:place].count(name) for place, name in enumerate(names)]
        return [name + f" ({n + 1})" * bool(n) for name, n in zip(names, twins, strict=True)]

    def player(self, speaker: Any, channels: int) -> Play:
        stream = speaker.player(RATE, channels).__enter__()

        def play(block: Any) -> None:
            stream.play(block, wait=False)  # its own wait lets the queue run dry
            while sum(map(len, list(stream._queue))) > _AHEAD:
                time.sleep(POLL_S)

        return play

    def recorder(self, microphone: Any, channels: int) -> Record:
        return microphone.recorder(RATE, channels).__enter__().record


def _name(device: Any) -> str:
    try:
        return str(device.name)
    except AssertionError:  # one that has no name must not hide the rest
        return str(device.id)
