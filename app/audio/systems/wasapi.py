"""Windows. Names and numbers are those of its audioclient.h and mmreg.h."""

import struct
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from app.audio.systems.system import BUFFER, POLL_S, RATE, Play, Record, SoundSystem

_IDLE_S = BUFFER / RATE  # without a packet for so long, a device is silent and not merely late
_IAUDIOCLIENT2 = "{726778CD-F60A-4EDA-82DE-E47610CD78AA}"
_SET_CLIENT_PROPERTIES = 16  # its place among that interface's methods
_RAW = struct.pack("<4I", 16, 0, 0, 1)  # AudioClientProperties with AUDCLNT_STREAMOPTIONS_RAW
_EXTENSIBLE, _IEEE_FLOAT = 0xFFFE, uuid.UUID("00000003-0000-0010-8000-00aa00389b71")
_POSITIONS = {1: 0b100, 2: 0b11}  # centre; left and right. More channels go as they are
_SHARED, _LOOPBACK = 0, 0x00020000
_CONVERTING = 0x88080000  # AUTOCONVERTPCM, SRC_DEFAULT_QUALITY and NOPERSIST
_TICKS_A_SECOND = 10_000_000


class Wasapi(SoundSystem):
    """SoundCard's block size is the whole buffer here."""

    def player(self, speaker: Any, channels: int) -> Play:
        stream = self._open(self.backend._Player, speaker, channels)
        free = stream._render_available_frames

        def play(block: Any) -> None:
            """SoundCard hands on all the room that there is, padded with stale samples."""
            while len(block):
                if count := min(free(), len(block)):
                    stream._render_available_frames = partial(int, count)
                    stream.play(block[:count])
                if len(block := block[count:]):
                    time.sleep(POLL_S)

        return play

    def recorder(self, microphone: Any, channels: int) -> Record:
        stream = self._open(self.backend._Recorder, microphone, channels)
        take_packet = stream._record_chunk

        def wait_for_packet() -> Any:
            """SoundCard makes up silence after any long sleep, without looking again."""
            start, waited_s = time.monotonic(), 0.0
            while not stream._capture_available_frames():
                if waited_s > _IDLE_S:  # a loopback has no packets while nothing plays
                    return np.zeros(BUFFER * channels, np.float32)
                time.sleep(POLL_S)
                waited_s = time.monotonic() - start
            return take_packet()

        stream._record_chunk = wait_for_packet
        return stream.record

    def _open(self, kind: type, device: Any, channels: int) -> Any:
        """Prefer a raw stream, which goes round the driver's "Audio enhancements"."""
        loopback = getattr(device, "isloopback", False)

        def start(client: Callable[[], Any]) -> Any:
            try:
                return kind(client(), RATE, channels, BUFFER, loopback).__enter__()
            except (AssertionError, RuntimeError):  # it knows only one format of device
                return self._converting(kind, client(), channels, loopback).__enter__()

        if not loopback:
            with suppress(RuntimeError):
                return start(lambda: self._raw(device._audio_client()))
        return start(device._audio_client)

    def _raw(self, client: Any) -> Any:
        ffi, com = self.backend._ffi, self.backend._com
        newer, name = ffi.new("IAudioClient **"), self.backend._guidof(_IAUDIOCLIENT2)
        query = client[0][0].lpVtbl.QueryInterface
        com.check_error(query(client[0], name, ffi.cast("void **", newer)))
        method = ffi.cast("void **", newer[0].lpVtbl)[_SET_CLIENT_PROPERTIES]
        set_properties = ffi.cast("HRESULT (__stdcall *)(IAudioClient *, char *)", method)
        com.check_error(set_properties(newer[0], _RAW))
        com.release(newer)
        return client

    def _converting(self, kind: type, client: Any, channels: int, loopback: bool) -> Any:
        """Return SoundCard's stream in a format of our own, which Windows converts."""
        ffi, size = self.backend._ffi, 4 * channels
        wave = struct.pack("<HHIIHHH", _EXTENSIBLE, channels, RATE, RATE * size, size, 32, 22)
        wave += struct.pack("<HI16s", 32, _POSITIONS.get(channels, 0), _IEEE_FLOAT.bytes_le)
        status = client[0][0].lpVtbl.Initialize(
            client[0], _SHARED, _CONVERTING | _LOOPBACK * loopback,
            BUFFER * _TICKS_A_SECOND // RATE, 0,
            ffi.cast("WAVEFORMATEXTENSIBLE *", ffi.from_buffer(wave)), ffi.NULL,
        )  # fmt: skip
        self.backend._com.check_error(status)
        stream: Any = object.__new__(kind)
        stream._ptr, stream.channelmap, stream.samplerate = client, list(range(channels)), RATE
        return stream
