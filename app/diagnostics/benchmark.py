"""How long each stage of each preset takes on one core."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from app.config.presets import built_in
from app.config.route import AUDIO, Route
from app.config.setup import Setup
from app.links.hearing import Hearing
from app.links.outcome import examine
from app.links.reception import HeardFrames
from app.links.room import air_of, carry
from app.runtime.processor import prepare_for_work
from app.transfer.inbox import Inbox
from app.transfer.message import Message
from dsp.acoustic.events import Frames
from dsp.channels.air import Air
from dsp.channels.rooms import synthetic_room
from dsp.constants import SAMPLE_RATE
from dsp.kernels import compile_kernels
from dsp.link.transmitter import transmit
from dsp.numerics.arrays import Real
from dsp.room.estimation.echo_em import EchoEM
from dsp.room.format.message import Content
from dsp.room.format.modes import MODES
from dsp.simulation.baseband import simulate
from dsp.simulation.scoring import Trial
from dsp.stream import StreamReceiver

# About as much echo and noise as the fastest mode can bear.
_DESK = (80, 0.3, 0.3)  # m³, m and s
_DESK_SNR_DB, _DESK_PPM = 36, 50
_TRANSFER_S = 10
_PITCHES_HZ, _SYLLABLE_S, _FORMANT_HZ = (110, 210), 0.15, 1000  # of a man and a woman

BEYOND_THE_PRESETS: dict[str, tuple[str, dict[str, object]]] = {
    "sbl-em": ("coded-ofdm", {"paths": "0,0.7,1.5,2.4,3.6,4.5", "pilots": 16, "snr": 14}),
    "kalman-em": ("uncoded-ofdm", {"doppler": 0.05}),
}


@dataclass(frozen=True)
class Speed:
    preset: str
    estimator: str
    iterations: int
    stages_us: dict[str, float]  # for one frame, and for one pass where a stage repeats
    received_per_second: float  # frames, from their samples to the last iteration's bits
    frames_per_second: float  # the whole simulated link
    real_time_factor: float  # seconds of sound received and scored in a second


def fastest(work: Callable[[], object], budget_s: float = 0.1) -> float:
    """Return the least time that `work` takes, which is the least disturbed by other programs."""
    times: list[float] = []
    stop = time.perf_counter() + budget_s
    while len(times) < 2 or time.perf_counter() < stop:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def timings() -> Iterator[Speed]:
    """Time each preset with the first of its estimators that iterates, and a room with echo-em."""
    list(compile_kernels())
    prepare_for_work()
    for preset in built_in().values():
        setup = Setup.of(preset)
        own = [each.name for each in setup.estimators if each.iterates]
        name = EchoEM.name if EchoEM.name in own else own[0]
        yield _timing(setup.with_estimators([name]))


def estimator_timings() -> Iterator[Speed]:
    """Time the estimators that no preset runs, each on the channel that it is for."""
    for name, (preset, settings) in BEYOND_THE_PRESETS.items():
        yield _timing(Setup.of(built_in()[preset]).changed(settings).with_estimators([name]))


def room_real_time_factor() -> float:
    """Return how much faster than real time `receive` finds and decodes the fastest mode."""
    mode, rng = next(iter(MODES.values())), np.random.default_rng(1)
    message = Message(Content.FILE, rng.bytes(_TRANSFER_S * mode.bits_per_second // 8))
    sound = np.vstack(list(message.in_mode(mode).chunks()))
    heard = Air(synthetic_room(*_DESK, (1,))[:, None], _DESK_PPM).carry(sound)
    heard += heard.std() * 10 ** (-_DESK_SNR_DB / 20) * rng.normal(size=len(heard))

    def work() -> None:
        inbox = Inbox()
        for piece in Hearing().through([heard[:, None]]):
            inbox.follow(piece)
        assert inbox.messages == [message]

    return len(sound) / SAMPLE_RATE / fastest(work)


def search_load() -> float:
    """Return the share of a core that it takes to search two voices for a preamble."""
    rng, times = np.random.default_rng(1), np.arange(_TRANSFER_S * SAMPLE_RATE) / SAMPLE_RATE
    knots, voices = np.arange(0, _TRANSFER_S + 1, _SYLLABLE_S), np.zeros(len(times))
    for pitch_hz in _PITCHES_HZ:  # a buzz of gliding pitch, which swells with each syllable
        pitch = np.interp(times, knots, pitch_hz * rng.uniform(0.7, 1.4, len(knots)))
        swell = np.interp(times, knots, rng.random(len(knots)) ** 3)
        voices += swell * (np.cumsum(pitch) / SAMPLE_RATE % 1 - 0.5)
    formants = np.abs(np.sinc(np.fft.rfftfreq(len(times), _FORMANT_HZ / SAMPLE_RATE))) ** 2
    speech = np.fft.irfft(np.fft.rfft(voices) * formants, len(times))[:, None]
    return fastest(lambda: list(StreamReceiver().receive([speech]))) / _TRANSFER_S


def _heard(sound: Real, snr_db: float | None = None) -> Iterator[HeardFrames]:
    for heard in Hearing(snr_db=snr_db).through([sound[:, None]]):
        whole = (each for each in heard.events if isinstance(each, Frames) and not each.provisional)
        yield from (HeardFrames(each, heard) for each in whole)


def _timing(setup: Setup) -> Speed:
    run, (estimator,) = setup.run, setup.estimators
    trial, frames, sending, arriving, whole = (_sound if setup.medium.acoustic else _radio)(setup)
    stages = {"transmit": sending / frames, "channel": max(arriving - sending, 0) / frames}
    stages |= {name: each / trial.sent.plan.blocks for name, each in _stages(trial, setup).items()}
    receiving = fastest(lambda: deque(next(trial.passes([estimator], run.iterations))[1], 0), 0.3)

    audio = Setup.of(setup.preset, Route(AUDIO)).with_estimators([estimator.name])
    sound = audio.header.sound().sum(axis=1)
    hearing = fastest(
        lambda: [each.score(audio, each.event.count, False) for each in _heard(sound)]
    )
    return Speed(
        setup.preset.name, estimator.name, run.iterations,
        {name: round(1e6 * seconds, 2) for name, seconds in stages.items()},
        round(trial.sent.plan.blocks * len(trial.truths) / receiving, 1), round(frames / whole, 1),
        round(audio.header.duration / SAMPLE_RATE / hearing, 1),
    )  # fmt: skip


def _radio(setup: Setup) -> tuple[Trial, int, float, float, float]:
    """Return a batch, its frames, and the seconds until they are sent, heard and scored."""
    radio, run = setup.radio, setup.run
    trial = simulate(radio, run.snr)
    blocks, arriving = trial.sent.plan.blocks, fastest(lambda: simulate(radio, run.snr))
    sending = fastest(lambda: transmit(radio.waveform, run.seed, 0, blocks))
    whole = arriving + fastest(lambda: examine(trial, setup), 0.3)
    return trial, blocks * len(trial.truths), sending, arriving, whole


def _sound(setup: Setup) -> tuple[Trial, int, float, float, float]:
    """The same for a burst through a simulated room, of which the trial is the first frames."""
    header, air = setup.header, air_of(setup, 0)
    first = next(_heard(air.carry(header.sound()), setup.snr_db))
    show = first.score(setup, first.event.count, shown=True).show
    assert show
    times = header.sound, lambda: air.carry(header.sound()), lambda: carry(setup, 0, header.frames)
    sending, arriving, whole = map(fastest, times)
    return show.trial, header.frames, sending, arriving, whole


def _stages(trial: Trial, setup: Setup) -> dict[str, float]:
    """Return the seconds that each stage of the receiver takes over the first slot of a batch."""
    (estimator,), chain = setup.estimators, trial.sent.plan.chains[0]
    first = next(next(trial.passes([estimator], 0))[1])
    estimate, detection, observation = first.estimate, first.detection, trial.observation()
    symbols = estimator.feedback(detection)
    work: dict[str, Callable[[], object]] = {
        "first estimate": lambda: trial.first_estimate(estimator),
        "demodulate": lambda: observation.demodulate(estimate.but()),  # a copy is not remembered
        "demap": lambda: chain.constellation.demap(detection.seen),
        "decode": lambda: (
            chain.code and chain.code.decode(detection.llrs, setup.waveform.turbo_iterations)
        ),
        "feedback": lambda: estimator.feedback(detection),
        "update": lambda: estimator.update(estimate, observation.statistics(symbols, estimate)),
    }
    return {name: fastest(each) for name, each in work.items()}
