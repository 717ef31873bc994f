"""Feed the receivers what anyone in earshot could send, and count what comes of it.

    .venv/bin/python scripts/fuzz.py [MINUTES]

It forges headers with good checksums, in front of noise, silence or a real burst's body, and it
plays ten minutes each of noise, voices and music. It fails on any exception or false frame, and
prints the most time and memory that a header cost.
"""

import dataclasses
import itertools
import resource
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from app.config.following import adopting
from app.config.presets import built_in
from app.config.route import RECORDING, Route
from app.config.setup import Setup
from app.links.hearing import Hearing
from app.links.reception import HeardFrames
from dsp.acoustic.events import Frames
from dsp.acoustic.header import HeaderError
from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import Real
from dsp.passband.band import Band
from dsp.passband.header import PassbandHeader
from dsp.room.format.header import MessageHeader, RoomHeader
from dsp.room.format.message import MAX_BYTES, Content, MessageId
from dsp.room.format.modes import MODES, numbered_mode
from dsp.room.receiver.events import BlockDecoded
from dsp.settings import Number, SettingError
from dsp.stream import PARSERS, StreamReceiver

SETUPS = [Setup.of(preset, Route(RECORDING)) for preset in built_in().values()]
rng = np.random.default_rng(1)


def enlarged(header: PassbandHeader) -> PassbandHeader:
    """Return one whose sizes have grown, in a random order, as far as the settings allow."""
    waveform, specs = header.waveform, header.waveform.specs()
    for key in rng.choice(waveform.on_air, 40):
        if isinstance(specs[key], Number):
            with suppress(SettingError):
                waveform = waveform.changed({key: 2 * getattr(waveform, key)})
    band = Band(bandwidth=12000, centre=9000)
    return dataclasses.replace(header, waveform=waveform, band=band, blocks=1)


def forged(header: PassbandHeader | RoomHeader) -> bytes:
    if isinstance(header, PassbandHeader) and not rng.integers(3):
        return enlarged(header).pack()
    if isinstance(header, RoomHeader) and rng.integers(3):
        if rng.integers(2):
            mode = numbered_mode(int(rng.integers(2 ** rng.choice([5, 49])))) or MODES["1k"]
            named = MessageId(Content(int(rng.integers(1, 5))), int(rng.integers(MAX_BYTES)), 0)
            return MessageHeader.of(named, mode, int(rng.integers(64)), True).pack()
        fields = rng.integers(0, [3, 30, 56, 4], dtype=np.uint8)
        sizes = np.sort(rng.integers(0, 2 ** rng.integers(1, 33), 2)).astype(">u4")
        return fields.tobytes() + rng.bytes(4) + sizes.tobytes()
    message = bytearray(header.pack())
    used = [place for place, value in enumerate(message) if value]
    for place in rng.choice(used, rng.integers(1, 3)):
        message[place] = rng.integers(256)
    return bytes(message)


def attempt(setup: Setup) -> str:
    genuine = setup.header
    assert isinstance(genuine, PassbandHeader | RoomHeader)
    message, preamble = forged(genuine), genuine.preamble
    try:
        header = PARSERS[preamble](message)
    except HeaderError:
        return "refused"
    # Only a body that suits its header gets past the markers, to the estimators.
    real = (header if isinstance(header, PassbandHeader) else genuine).sound()[preamble.length :, 0]
    length = header.length + SAMPLE_RATE // 4
    body = [np.zeros(1), rng.normal(0, 0.3, length), real]
    sound = np.r_[preamble.sound(message), np.resize(body[rng.integers(3)], length)]
    result = "lost"
    for heard in Hearing().through([sound[:, None]]):
        for event in heard.events:
            assert not isinstance(event, BlockDecoded) or event.message.content.is_test
            if isinstance(event, Frames) and not event.provisional:
                try:
                    adopted = adopting(setup, event.arrival.header)
                except SettingError:
                    return "refused"
                scores = HeardFrames(event, heard).score(adopted, event.count, shown=True).scores
                assert all(np.isfinite(score.rates["mse"]).all() for score in scores.values())
                result = "scored" if scores else result
    return result


def background(kind: str) -> Iterator[Real]:
    """Yield a second at a time: noise, a gliding voice, or notes with sharp attacks."""
    time_s = np.arange(SAMPLE_RATE) / SAMPLE_RATE
    knots = np.linspace(0, 1, 8)
    for _ in range(600):
        sound = rng.normal(0, 0.3 if kind == "noise" else 0.003, SAMPLE_RATE)
        for _ in range({"noise": 0, "voices": 2, "music": 4}[kind]):
            notes = 110 * 2 ** (rng.integers(0, 36, len(knots)) / 12)
            pitch, loud = np.interp(time_s, knots, notes), np.interp(time_s, knots, rng.random(8))
            if kind == "music":
                pitch, loud = notes[(time_s * 4).astype(int)], np.exp(-5 * (time_s * 4 % 1))
            sound += 0.3 * loud * (np.cumsum(pitch) / SAMPLE_RATE % 1 - 0.5)
        yield sound[:, None]


def main() -> None:
    for kind in ("noise", "voices", "music"):
        events = list(StreamReceiver().receive(background(kind)))
        print(f"Ten minutes of {kind}: {len(events)} frames or lost frames", flush=True)
        assert not events
    stop = time.monotonic() + 60 * float(sys.argv[1] if sys.argv[1:] else 5)
    setups = itertools.takewhile(lambda _: time.monotonic() < stop, itertools.cycle(SETUPS))
    results, slowest_s = Counter[str](), dict[str, float]()
    for setup in setups:
        start, name = time.process_time(), setup.preset.name
        results[attempt(setup)] += 1
        slowest_s[name] = max(slowest_s.get(name, 0), round(time.process_time() - start, 1))
    print("Forged headers:", dict(results))
    print("The slowest, in seconds:", slowest_s)
    print("Peak memory:", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024, "MB")


if __name__ == "__main__":
    main()
