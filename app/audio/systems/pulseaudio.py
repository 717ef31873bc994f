"""Linux."""

from typing import Any

from app.audio.systems.system import BLOCK, BUFFER, RATE, Play, Record, SoundSystem


class PulseAudio(SoundSystem):
    """A stream asks for the device's own first channels, by their positions.

    SoundCard would ask for left and right. The server mixes nothing between those and `aux0` and
    `aux1`, as an audio interface names its channels.
    """

    moves_streams = True

    def player(self, speaker: Any, channels: int) -> Play:
        return speaker.player(RATE, self._map(speaker, "sink")[:channels], BUFFER).__enter__().play

    def recorder(self, microphone: Any, channels: int) -> Record:
        return microphone.recorder(RATE, self._map(microphone, "source"), BLOCK).__enter__().record

    def _map(self, device: Any, kind: str) -> list[int]:
        positions: list[int] = []

        def take(context: Any, info: Any, ended: int, _: Any) -> None:
            if not ended:
                positions.extend(info.channel_map.map[0 : info.channel_map.channels])

        ffi = self.backend._ffi
        ask = getattr(self.backend._pulse, f"_pa_context_get_{kind}_info_by_name")
        callback = ffi.callback(f"pa_{kind}_info_cb_t", take)
        ask(self.backend._pulse.context, device.id.encode(), callback, ffi.NULL)
        return [position - 1 for position in positions]  # SoundCard counts from the left, not mono
