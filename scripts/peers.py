"""Time ofdmscope against komm and Sionna on the same work, on one core, and compare error rates.

    python3 -m venv build/peers
    build/peers/bin/pip install --editable . komm sionna-no-rt torch==2.13.0
    build/peers/bin/python scripts/peers.py

Each side runs at every batch size in its list, in turns, and its best time counts. The whole link
is what `ofdmscope run --estimator cl-em --iterations 4 --frames 100000` does, in its own batches.
Last, it sets `linear` and `lmmse` beside Sionna's estimators.
"""

import os
import sys
import time
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import komm
import numpy as np
import peer_estimators
import torch
from sionna.phy import config, mapping, ofdm
from sionna.phy.channel import ApplyTimeChannel
from sionna.phy.fec import conv, interleaving, turbo
from sionna.phy.utils import complex_normal

from app.config.presets import find_preset
from app.config.setup import Setup
from app.engine.engine import Engine
from app.runtime.processor import prepare_for_work
from dsp.coding.convolutional import ConvolutionalCode
from dsp.coding.turbo import TurboCode
from dsp.numerics.arrays import Bits, Real
from dsp.numerics.randomness import Repeatable, Stream
from dsp.simulation.baseband import noise_variance_at

BITS, TURBO_BITS, TURBO_PASSES, SNR_DB, ROUNDS = 234, 1024, 4, 16, 4
LINK_FRAMES = 100_000
GENERATORS = ("1011011", "1111001")

Work = Callable[[int], float]  # does a batch of this size, and returns its bit error rate


def through_noise(words: Bits, rate: float, ebn0_db: float) -> Real:
    variance = 1 / (2 * rate * 10 ** (ebn0_db / 10))
    noise = np.random.default_rng(2).normal(0, variance**0.5, words.shape)
    return (2 * (1 - 2.0 * words + noise) / variance).astype(np.float32)


def decoding(encode: Any, decode: Any, count: int, rate: float, ebn0_db: float) -> Work:
    @cache
    def prepared(batch: int) -> tuple[Bits, Real]:
        bits = np.random.default_rng(1).integers(0, 2, (batch, count), np.uint8)
        return bits, through_noise(np.asarray(encode(bits)), rate, ebn0_db)

    def work(batch: int) -> float:
        bits, llrs = prepared(batch)
        return float((np.asarray(decode(llrs)) != bits).mean())

    return work


def on_tensors(block: Any, sign: float = 1) -> Callable[[Real], Any]:
    """Sionna's LLRs have the other sign."""
    return lambda values: block(torch.from_numpy(sign * values.astype(np.float32)))


def bcjr_sides() -> dict[str, tuple[Work, list[int]]]:
    ours = ConvolutionalCode("133,171", "native", 2 * (BITS + 6))
    code = komm.TerminatedConvolutionalCode(
        komm.ConvolutionalCode([[0o155, 0o117]]), BITS, "zero-termination"
    )
    decoders = {
        "ofdmscope": (lambda llrs: ours.decode(llrs).bits, [64, 256, 512]),
        "komm": (komm.BCJRDecoder(code, output_type="hard").decode, [16, 64, 256, 512]),
        "Sionna": (
            on_tensors(conv.BCJRDecoder(gen_poly=GENERATORS, terminate=True), -1),
            [128, 256, 512, 2048],
        ),
    }
    return {
        name: (decoding(ours.encode, decode, BITS, 0.5, 1.5), batches)
        for name, (decode, batches) in decoders.items()
    }


def turbo_sides() -> dict[str, tuple[Work, list[int]]]:
    ours = TurboCode("1/3", 3 * (TURBO_BITS + 2), Repeatable(1, 0, Stream.LAYOUT))
    encoder = turbo.TurboEncoder(constraint_length=3, terminate=True, interleaver_type="random")
    decoder = turbo.TurboDecoder(encoder, num_iter=TURBO_PASSES, algorithm="map")
    same = (TURBO_BITS, 1 / 3, 0.3)
    return {
        "ofdmscope": (
            decoding(ours.encode, lambda llrs: ours.decode(llrs, TURBO_PASSES).bits, *same),
            [16, 64, 256],
        ),
        "Sionna": (decoding(on_tensors(encoder), on_tensors(decoder, -1), *same), [256, 2048]),
    }


def sionna_link(setup: Setup) -> Work:
    """The `coded-ofdm` link with one pass: least squares on the pilots, then BCJR."""
    carriers, prefix, taps = (setup.values[key] for key in ("carriers", "prefix", "taps"))
    pilots = torch.tensor(setup.waveform.pilot_subcarriers)
    data = torch.tensor(np.delete(np.arange(carriers), pilots))
    turns = np.outer(np.arange(carriers) - carriers // 2, np.arange(taps)) / carriers
    fourier = torch.tensor(np.exp(-2j * np.pi * turns), dtype=torch.complex64)
    interpolate = (fourier @ torch.linalg.pinv(fourier[pilots]))[data].T
    encoder = conv.ConvEncoder(gen_poly=GENERATORS, terminate=True)
    decoder, shuffle = conv.BCJRDecoder(encoder=encoder), interleaving.RandomInterleaver()
    unshuffle, source = interleaving.Deinterleaver(shuffle), mapping.BinarySource()
    mapper, demapper = mapping.Mapper("qam", 4), mapping.Demapper("app", "qam", 4)
    modulator, demodulator = ofdm.OFDMModulator(prefix), ofdm.OFDMDemodulator(carriers, 0, prefix)
    channel, noise = ApplyTimeChannel(carriers + prefix, taps), noise_variance_at(SNR_DB)

    def work(batch: int) -> float:
        bits = source([batch, BITS])
        grid = torch.ones((batch, 1, 1, 1, carriers), dtype=torch.complex64)
        grid[:, 0, 0, 0, data] = mapper(shuffle(encoder(bits)))
        paths = complex_normal([batch, 1, 1, 1, 1, 1, taps]) / taps**0.5
        paths = paths.expand(-1, -1, -1, -1, -1, carriers + prefix + taps - 1, -1)
        received = demodulator(channel(modulator(grid), paths, noise))[:, 0, 0, 0]
        response = received[:, pilots] @ interpolate
        llrs = demapper(received[:, data] / response, noise / response.abs() ** 2)
        llrs = llrs.clamp(-20, 20)  # its exact decoder overflows on larger ones
        return float((decoder(unshuffle(llrs)) != bits).float().mean())

    return work


def link_sides() -> dict[str, tuple[Work, list[int]]]:
    setup = Setup.of(find_preset("coded-ofdm")).changed({"iterations": 4, "snr": SNR_DB})
    setup = setup.with_estimators(["cl-em"])

    def ours(frames: int) -> float:
        """`ofdmscope run`. Its error rate is iteration 0's, which is all that Sionna does."""
        engine = Engine(setup, frames)
        engine.wait()
        return float(engine.snapshot.scores["cl-em"].rates["ber"][0])

    return {"ofdmscope": (ours, [LINK_FRAMES]), "Sionna": (sionna_link(setup), [512, 2048])}


def race(sides: Mapping[str, tuple[Work, list[int]]]) -> dict[str, tuple[float, int, float]]:
    """Return each side's frames a second, its best batch size, and its bit error rate."""
    speeds: dict[str, list[tuple[float, int]]] = {name: [] for name in sides}
    rates: dict[str, list[tuple[float, int]]] = {name: [] for name in sides}
    for _ in range(ROUNDS):
        for name, (work, batches) in sides.items():
            for batch in batches:
                start = time.perf_counter()
                rates[name].append((work(batch), batch))
                speeds[name].append((batch / (time.perf_counter() - start), batch))
    return {name: (*max(speeds[name]), _mean(rates[name])) for name in sides}


def _mean(rates: list[tuple[float, int]]) -> float:
    values, weights = zip(*rates, strict=True)
    return float(np.average(values, weights=weights))


def main() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    torch.set_num_threads(1)
    torch.set_grad_enabled(False)
    config.seed = 1
    prepare_for_work()
    works = {"BCJR": bcjr_sides, "Whole link": link_sides, "Turbo": turbo_sides}
    results = {work: race(sides()) for work, sides in works.items()}
    print("| Work | Library | Frames a second | Batch | Bit error rate | ofdmscope is |")
    print("| --- " * 6 + "|")
    same_work = True
    for work, sides in results.items():
        our_speed, _, our_rate = sides["ofdmscope"]
        for name, (speed, batch, rate) in sides.items():
            lead = "" if name == "ofdmscope" else f"{our_speed / speed:.0f} times as fast"
            print(f"| {work} | {name} | {speed:,.0f} | {batch} | {rate:.2e} | {lead} |")
            same_work &= abs(rate - our_rate) < 0.25 * our_rate
    lead_over_komm = results["Whole link"]["ofdmscope"][0] / results["BCJR"]["komm"][0]
    print(f"\nThe whole link is {lead_over_komm:.0f} times as fast as komm's bare decoder.\n")
    if not peer_estimators.agree():
        sys.exit("linear or lmmse does not agree with Sionna's.")
    if not same_work:
        sys.exit("The error rates differ by over 25%, so the sides did not do the same work.")


if __name__ == "__main__":
    main()
