"""SoundCard's own streams for Windows, over a stand-in for WASAPI with the faults that users meet.

A device's name chooses its fault. A microphone hears 1, 2, 3..., and a loudspeaker writes what it
plays to the file that PLAYED names.
"""

import fcntl
import itertools
import os
import runpy
import struct
import time
from contextlib import suppress
from importlib.metadata import distribution
from types import SimpleNamespace
from unittest import mock

import cffi
import numpy as np

if os.environ.get("BROKEN_IMPORT"):
    raise OSError("cannot load library 'ole32'")

PACKET, GAP, BUSY, NO_RAW_MODE = 480, 1, 0x8889000A - 2**32, 0x88890027 - 2**32

with suppress(AttributeError):  # a pipe holds about 4 KB
    fcntl.fcntl(1, fcntl.F_SETPIPE_SZ, 4096)
_sleep, _sleeps = time.sleep, itertools.count(1)
time.sleep = lambda seconds: _sleep(seconds if next(_sleeps) % 20 else 0.06)  # a busy machine

ole32 = mock.Mock(AUDCLNT_BUFFERFLAGS_SILENT=2, AUDCLNT_BUFFERFLAGS_DATA_DISCONTINUITY=GAP)
ole32.CoInitializeEx.return_value = ole32.IIDFromString.return_value = 0
ffi = cffi.FFI()
ffi.cdef(  # what cffi knows by itself on Windows
    "typedef uint8_t BYTE; typedef uint16_t WORD; typedef uint32_t UINT, UINT32, ULONG; "
    "typedef uint64_t UINT64; typedef void *HANDLE; typedef const wchar_t *LPCWSTR;"
)
with mock.patch("cffi.FFI", return_value=ffi), mock.patch.object(ffi, "dlopen", lambda _: ole32):
    real = runpy.run_path(distribution("soundcard").locate_file("soundcard/mediafoundation.py"))
_ffi, _com, _guidof = ffi, real["_com"], real["_guidof"]


def pointer_to(methods):
    return [[SimpleNamespace(lpVtbl=methods)]]


class _Player(real["_Player"]):
    def _render_client(self):
        return self._ptr


class _Recorder(real["_Recorder"]):
    def _capture_client(self):
        return self._ptr


class Client:
    """IAudioClient, and the client that plays or records."""

    def __init__(self, name, plays):
        self.name, self.plays, self.raw, self.moved = name, plays, False, 0

    def QueryInterface(self, _, name, found):
        @_ffi.callback("HRESULT (IAudioClient *, char *)")
        def set_client_properties(_, properties):
            self.raw = struct.unpack("<4I", _ffi.buffer(properties, 16)) == (16, 0, 0, 1)
            return 0

        release = _ffi.callback("ULONG (IAudioClient *)", lambda _: 0)
        methods = _ffi.new("void *[]", 17)
        methods[2], methods[16] = release, set_client_properties
        found[0] = newer = _ffi.new("void **", methods)
        self._alive = release, set_client_properties, methods, newer
        return 0

    def GetMixFormat(self, _, found):
        usual = {"Format": {"wFormatTag": 0xFFFE, "cbSize": 22}}
        usual["SubFormat"] = [0x100000, 0x80, 0xAA00, [0, 56, 155, 113]]
        wave = {"Format": {"wFormatTag": 3}} if self.name == "EarPods" else usual
        found[0] = self._format = _ffi.new("WAVEFORMATEXTENSIBLE *", wave)
        return 0

    def Initialize(self, _, mode, flags, ticks, period, wave, session):
        self.channels, self.size = wave.Format.nChannels, round(ticks * 48_000 / 1e7)
        if self.name == "Webcam" and self.raw:
            return NO_RAW_MODE
        return BUSY if self.name == "Busy" else 0

    def Start(self, _):
        self.started = time.monotonic()
        return 0

    @property
    def due(self):
        return int(48_000 * (time.monotonic() - self.started)) // PACKET * PACKET

    def GetDevicePeriod(self, _, usual, least):
        usual[0], least[0] = 100_000, 30_000
        return 0

    def GetBufferSize(self, _, size):
        size[0] = self.size
        return 0

    def GetCurrentPadding(self, _, waiting):
        waiting[0] = max(self.moved - self.due, 0)
        return 0

    def GetNextPacketSize(self, _, size):
        size[0] = PACKET * (self.due > self.moved and self.name != "Speakers")
        return 0

    def GetBuffer(self, _, *asked):
        if self.plays:
            count, data = asked
            self.buffer = np.full((count, self.channels), np.nan, np.float32)  # stale samples
        else:
            data, count, flags = asked[:3]
            overflow = max(self.due - self.moved - self.size, 0) // PACKET * PACKET
            self.moved += overflow
            dead = self.name == "Headset"  # it also has one gap
            count[0], flags[0] = PACKET, GAP * bool(overflow or (dead and self.moved == 48_000))
            heard = self.moved + np.arange(1, PACKET + 1, dtype=np.float32)
            gain = 0 if dead else 1 if self.raw else 0.5  # "Audio enhancements"
            self.buffer = np.repeat(gain * heard, self.channels)
        data[0] = _ffi.cast("BYTE *", self.buffer.ctypes.data)
        return 0

    def ReleaseBuffer(self, _, count, *flags):
        self.moved += count
        if self.plays:
            with open(os.environ["PLAYED"], "ab") as file:  # noqa: PTH123
                file.write(self.buffer[:, 0].tobytes())
        return 0


class Device:
    def __init__(self, name, isloopback=False, plays=False):
        self.id, self.name, self.isloopback, self._plays = f"{{{name}}}", name, isloopback, plays

    @property
    def channels(self):
        assert self.name != "Headset"
        return 2

    def _audio_client(self):
        return pointer_to(Client(self.name, self._plays))


def all_speakers():
    return [Device(name, plays=True) for name in ("Speakers", "Headset", "EarPods")]


def all_microphones(include_loopback=False):
    names = os.environ.get("MICROPHONES", "").split()
    return [Device("Speakers", isloopback=True)] * include_loopback + [*map(Device, names)]


def default_speaker():
    return Device("Speakers")


def default_microphone():
    raise RuntimeError("Error 0x80070490")
