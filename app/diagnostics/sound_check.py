"""The sound check: play a probe, listen to it, and give a plain verdict."""

import dataclasses
import re
import threading
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from app.audio.advice import voice_processing_switch
from app.audio.clock import awake_s
from app.audio.devices import list_devices
from app.audio.meter import FLOOR_DB, Level
from app.audio.streams import SETTLE_S, Speaker
from app.links.microphones import Microphones
from dsp.acoustic.buffer import SoundBuffer
from dsp.acoustic.events import Arrival, Event, TransmissionEnded
from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import Real
from dsp.room.receiver.events import BlockHeard
from dsp.room.receiver.probe import PROBE, Faults
from dsp.stream import StreamReceiver

GOOD, NOTHING, QUIET, CLIPPING = "good", "nothing heard", "too quiet", "clipping"
NOISY, DROPPED, PROCESSED = "noisy", "samples dropped", "voice processing"
_ADVICE = {
    GOOD: "The path is good.",
    NOTHING: "Nothing was heard. Check that the loudspeaker sounds, that the microphone is the "
    "right one, and that echo cancellation is off.",
    QUIET: "The sound is too quiet. Raise the volume or the microphone's gain, or move closer.",
    CLIPPING: "The input is clipping. Lower the volume or the microphone's gain.",
    NOISY: "The path is noisy. Raise the volume, move closer, or find a quieter place.",
    DROPPED: "Samples were dropped. Close busy programs, and avoid Bluetooth and USB hubs.",
    PROCESSED: "The system's voice processing seems to be on. " + voice_processing_switch(),
}
_LATENCY_S = 3
_POLL_S = 0.05
_ENOUGH_SNR_DB = 10  # leaves the default mode a margin
_FAINT_DB, _LOW_DB = -60, -45  # too quiet whatever the noise; too quiet if the SNR is poor
_SWING_DB = 2.5  # more than movement gives. Tuned on synthetic rooms with a swaying microphone
_AUDIBLE_DB = 10  # a rise in level that only a played sound explains
_PIECES_A_SECOND = 8
_QUIET_AND_LOUD = (0.1, 0.75)  # quantiles of their levels: the probe fills about half of the time
_CANCELLER = re.compile(r"echo.?cancel|noise.?(cancel|suppress)", re.IGNORECASE)  # in a name
_FADE_DB = 4  # WebRTC's noise suppressor takes 17 dB off a steady sound, in about a second
_EARLY_S, _LATE_S = (0.0, 0.5), (1.5, 2.9)  # of the probe
_HOLE = 64  # samples of exact silence, which no microphone gives


@dataclass(frozen=True)
class PathVerdict:
    verdict: str
    advice: str
    level_db: float  # the probe's RMS, relative to full scale
    snr_db: float | None = None
    echo_ms: float | None = None
    clock_ppm: float | None = None
    best_mode: str | None = None
    advised_mode: str | None = None

    @property
    def good(self) -> bool:
        return self.verdict == GOOD

    def calling_it(self, verdict: str) -> "PathVerdict":
        return dataclasses.replace(self, verdict=verdict, advice=_ADVICE[verdict])

    @property
    def facts(self) -> list[tuple[str, str]]:
        facts = [("Level", f"{self.level_db:.0f} dB below full scale".lstrip("-"))]
        if self.best_mode:
            facts += [
                ("SNR", f"{self.snr_db:.1f} dB"),
                ("Echo length", f"{self.echo_ms:.0f} ms"),
                ("Clock error", f"{self.clock_ppm:+z.1f} ppm"),
                ("Best mode", self.best_mode),
                ("Advised mode", f"{self.advised_mode}"),
            ]
        return facts


def check_path(
    output: str | None,
    source: str | None,
    volume: float,
    stop: threading.Event | None = None,
    microphones: Microphones | None = None,
) -> PathVerdict:
    """Take about six seconds over it, unless `stop` is set."""
    devices, sound = list_devices(), PROBE.sound()
    output_device, input_device = devices.output(output), devices.input(source)
    microphones, stop = microphones or Microphones(), stop or threading.Event()
    blocks = [np.zeros((0, input_device.channels), np.float32)]
    with (
        closing(microphones.tap(input_device)) as microphone,
        closing(Speaker(output_device)) as speaker,
    ):
        speaker.set_volume(volume)
        dropped = microphone.dropped
        play_at, heard, enough = float("inf"), 0, float("inf")
        while not stop.wait(_POLL_S) and heard < enough:  # in samples, as the receiver may lag
            now = awake_s()
            speaker.check()
            microphone.check()
            if speaker.ready and microphone.ready:
                play_at = min(play_at, now + 2 * SETTLE_S)
            if now > play_at and not speaker.queued:
                speaker.play(sound)
            if speaker.played:
                enough = min(enough, max(heard, len(sound)) + _LATENCY_S * SAMPLE_RATE)
            pieces = microphone.take()
            blocks += [each.sound for each in pieces]
            heard += sum(len(each.sound) for each in pieces) * speaker.queued
            if any(_ends_probe(event) for each in pieces for event in each.events):
                break
    verdict = judge(np.vstack(blocks))
    if verdict.verdict not in (GOOD, CLIPPING) and _CANCELLER.search(str(input_device)):
        return verdict.calling_it(PROCESSED)  # a canceller may leave nothing at all to go by
    return verdict.calling_it(DROPPED) if verdict.good and microphone.dropped > dropped else verdict


def _ends_probe(event: Event) -> bool:
    return isinstance(event, TransmissionEnded) and event.arrival.header == PROBE


def judge(recording: Real) -> PathVerdict:
    """Judge (samples, channels) that should hold the probe, with a moment of quiet before it."""
    events = list(StreamReceiver().receive([recording]))
    burst = next((e for e in events if isinstance(e, Arrival) and e.header == PROBE), None)
    if burst is None or burst.after(PROBE.length) > len(recording):
        return _without_probe(recording, began=bool(events))
    blocks = [e for e in events if isinstance(e, BlockHeard) and e.arrival is burst]
    (buffer := SoundBuffer()).append(recording)
    part = recording[max(burst.position, 0) + SAMPLE_RATE // 2 :][: PROBE.length - SAMPLE_RATE // 4]
    live = part[:, part.std(axis=0).argmax()]
    found, level_db = Faults.of(burst, buffer), _level_db(live.std())
    quality = blocks[-1].quality if blocks else None
    poor = quality is None or quality.snr_db < _ENOUGH_SNR_DB
    edges = np.flatnonzero(np.r_[1, live, 1])
    early, late = (
        _usual_db(recording[max(burst.position, 0) :], *at) for at in (_EARLY_S, _LATE_S)
    )
    faults = (
        (CLIPPING, Level().after(part).clipping),
        (PROCESSED, early - late > _FADE_DB),
        (QUIET, level_db < _FAINT_DB),
        (DROPPED, found.jumped or not blocks or np.diff(edges).max() > _HOLE),
        (PROCESSED, found.gain_swing_db > _SWING_DB),
        (QUIET if level_db < _LOW_DB else NOISY, poor),
    )
    verdict = next((fault for fault, present in faults if present), GOOD)
    if quality is None:
        return PathVerdict(verdict, _ADVICE[verdict], level_db)
    return PathVerdict(
        verdict, _ADVICE[verdict], level_db, round(quality.snr_db, 1), round(quality.echo_ms),
        round(quality.clock_ppm, 1), quality.best_mode.name, quality.advised_mode.name,
    )  # fmt: skip


def _without_probe(recording: Real, began: bool) -> PathVerdict:
    """All there is to go by is how loud it was, whether that changed, and if a burst `began`."""
    if not recording.any():
        return PathVerdict(NOTHING, Level().advice(), FLOOR_DB)
    levels = _levels_db(recording)
    quiet, loud = np.quantile(levels, _QUIET_AND_LOUD)
    verdict = NOTHING
    if Level().after(recording).clipping:
        verdict = CLIPPING
    elif levels.max() > loud + _AUDIBLE_DB and (began or quiet == FLOOR_DB):  # it was cut off
        verdict = PROCESSED
    elif loud > quiet + _AUDIBLE_DB:  # something played, and did not come back as it was sent
        verdict = QUIET if loud < _FAINT_DB else PROCESSED
    elif quiet > _LOW_DB + _AUDIBLE_DB:
        verdict = NOISY
    return PathVerdict(verdict, _ADVICE[verdict], round(float(loud), 1))


def _levels_db(sound: Real) -> Real:
    pieces = np.array_split(sound, max(_PIECES_A_SECOND * len(sound) // SAMPLE_RATE, 1))
    return np.array([_level_db(piece.std(axis=0).max()) for piece in pieces if len(piece)])


def _usual_db(sound: Real, start_s: float, stop_s: float) -> float:
    levels = _levels_db(sound[int(start_s * SAMPLE_RATE) : int(stop_s * SAMPLE_RATE)])
    return float(np.median(levels)) if len(levels) else FLOOR_DB


def _level_db(rms: float) -> float:
    return round(max(float(20 * np.log10(rms + 1e-9)), FLOOR_DB), 1)
