"""The program that talks to SoundCard: `child list`, `play DEVICE` or `record DEVICE`.

It exchanges pickles with its parent on the standard streams, and ends when the parent does.
"""

import os
import pickle
import queue
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from app.audio.systems.coreaudio import CoreAudio
from app.audio.systems.pulseaudio import PulseAudio
from app.audio.systems.system import BLOCK, RATE, SoundSystem
from app.audio.systems.wasapi import Wasapi

_SYSTEMS: dict[str, Callable[[Any], SoundSystem]] = {
    "soundcard.pulseaudio": PulseAudio,
    "soundcard.mediafoundation": Wasapi,
    "soundcard.coreaudio": CoreAudio,
}
_KEPT_BLOCKS = 480  # about 20 s, for a parent that does not read


def tell(kind: str, value: object = None) -> None:
    assert sys.__stdout__
    pickle.dump((kind, value), sys.__stdout__.buffer)
    sys.__stdout__.buffer.flush()


def repeat(step: Callable[[], object]) -> None:
    """Do `step` again and again on a thread, and end the process once it fails."""

    def loop() -> None:
        try:
            while True:
                step()
        finally:
            os._exit(0)

    threading.Thread(target=loop, daemon=True).start()


def obey(handle: Callable[[str, Any], None]) -> None:
    """Pass on the parent's messages, and end the process when they stop."""
    repeat(lambda: handle(*pickle.load(sys.stdin.buffer)))


def watch(device: Any) -> None:
    """End the process once the device has gone. PulseAudio would move the stream to another."""

    def poll() -> None:
        if device.name is None:
            raise LookupError("the device has gone")
        time.sleep(0.3)

    repeat(poll)


@contextmanager
def reporting(stage: str) -> Iterator[None]:
    """Tell the parent of a failure, which only it can put before the user."""
    try:
        yield
    except Exception as error:
        tell("error", (stage, str(error) or type(error).__name__))
        os._exit(0)


def channels_of(device: Any, usual: int) -> int:
    """On Windows, asking fails for some headsets that work."""
    try:
        return int(device.channels)
    except Exception:  # SoundCard raises AssertionError, RuntimeError and others
        return usual


def microphones_of(system: SoundSystem) -> list[Any]:
    """Windows lists the loopbacks first, each under the name and the id of its loudspeaker."""
    return sorted(system.backend.all_microphones(include_loopback=True), key=is_loopback)


def is_loopback(device: Any) -> bool:
    return bool(getattr(device, "isloopback", False))


def list_devices(system: SoundSystem) -> None:
    def describe(
        devices: list[Any], default: Callable[[], Any], channels: int
    ) -> Iterator[tuple[str, str, int, bool, bool]]:
        usual = None
        with suppress(Exception):  # there may be none
            usual = default().id
        for each, identifier in zip(devices, system.ids(devices), strict=True):
            with suppress(Exception):  # one that has no name must not hide the rest
                loopback = is_loopback(each)
                borrowed = loopback and each.id in (speaker.id for speaker in speakers)
                name = each.name + " (loopback)" * borrowed
                default_one = each.id == usual and not borrowed
                yield identifier, name, channels_of(each, channels), default_one, loopback

    with reporting("list"):
        speakers = system.backend.all_speakers()
        outputs = list(describe(speakers, system.backend.default_speaker, 2))
        inputs = list(describe(microphones_of(system), system.backend.default_microphone, 1))
    tell("devices", (outputs, inputs))


def find(system: SoundSystem, devices: list[Any], wanted: str) -> Any:
    return devices[system.ids(devices).index(wanted)]


def play(system: SoundSystem, device: str) -> None:
    """Play the sounds that arrive, with silence between them so that the stream stays open."""
    sounds: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
    state = {"volume": 0.0, "dropped": 0}  # sounds numbered below "dropped" are not wanted

    def handle(kind: str, value: Any) -> None:
        if kind == "sound":
            sounds.put(value)
        else:
            state[kind] = value

    obey(handle)
    with reporting("open"):
        speaker = find(system, system.backend.all_speakers(), device)
        channels = min(channels_of(speaker, 2), 2)
        play_block = system.player(speaker, channels)
    if system.moves_streams:
        watch(speaker)
    ahead, checked = 0.0, time.monotonic()

    def write(block: Any) -> None:
        nonlocal ahead, checked
        tell("playing", len(block) / RATE)
        play_block(np.array(block, np.float32))  # macOS writes to the array
        now = time.monotonic()
        ahead, checked = max(0.99 * ahead + len(block) / RATE - (now - checked), 0), now
        if ahead > 4:  # a stream that has failed takes any amount at once
            raise RuntimeError("the stream has closed")

    while True:
        if sounds.empty():
            write(np.zeros((BLOCK // 4, channels), np.float32))
            continue
        number, sound = sounds.get()
        if sound.shape[1] > channels:
            sound = sound.mean(axis=1, keepdims=True)
        sound = np.broadcast_to(state["volume"] * sound, (len(sound), channels))
        for start in range(0, len(sound), BLOCK):
            block = sound[start : start + BLOCK]
            if number < state["dropped"]:
                write(block * np.linspace(bool(start), 0, len(block))[:, None])
                break
            write(block)
        tell("played", number)


def record(system: SoundSystem, device: str) -> None:
    obey(lambda kind, value: None)
    with reporting("open"):
        microphone = find(system, microphones_of(system), device)
        record_block = system.recorder(microphone, channels_of(microphone, 1))
        block = record_block(BLOCK // 2)  # which Windows often calls a gap
    if system.moves_streams:
        watch(microphone)
    heard: queue.Queue[tuple[str, object]] = queue.Queue(_KEPT_BLOCKS)
    # A pipe on Windows holds less than a block, and recording cannot wait for the parent.
    repeat(lambda: tell(*heard.get()))
    warnings.filterwarnings("always", "data discontinuity")  # all that SoundCard says of a gap
    warnings.showwarning = lambda *_, **__: heard.put(("gap", None))
    while True:
        heard.put(("sound", np.asarray(block, np.float32)))
        block = record_block(BLOCK // 2)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    warnings.simplefilter("ignore")
    sys.stdout = sys.stderr  # SoundCard prints some errors, and the parent expects only pickles
    sys.argv[0] = "ofdmscope"  # what the system's mixer shows
    jobs: dict[str, Callable[..., None]] = {"list": list_devices, "play": play, "record": record}
    try:
        try:
            import soundcard
        except (AssertionError, IndexError, RuntimeError) as error:
            tell("error", ("server", str(error)))
        except Exception as error:
            tell("error", ("library", str(error)))
        else:
            backend = soundcard.all_speakers.__module__
            jobs[sys.argv[1]](_SYSTEMS[backend](sys.modules[backend]), *sys.argv[2:])
    finally:
        os._exit(0)  # SoundCard's own clean-up can hang or abort


if __name__ == "__main__":
    main()
