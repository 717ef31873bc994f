"""A burst of a paper's system as a trial."""

import dataclasses
import itertools
import math

import numpy as np

from dsp.acoustic.checksums import intact
from dsp.acoustic.header import MARGIN, BurstError, check_unbroken
from dsp.estimation.estimate import SideInformation
from dsp.link.receiver import Receiver
from dsp.link.transmitter import Transmission, descramble
from dsp.numerics.arrays import Bits, Complex, Index, Mask, power
from dsp.passband.band import Clock
from dsp.passband.header import PassbandHeader
from dsp.passband.path import PathProfile
from dsp.passband.receiver import BurstHeard
from dsp.simulation.baseband import noise_variance_at
from dsp.simulation.scoring import Trial
from dsp.trials.reception import UNKNOWN_PAYLOAD, Conditions, Reception
from dsp.trials.true_channel import true_channels
from dsp.waveforms.baseband import BasebandWaveform

_MOSTLY = 0.5  # if so many blocks pass their checksum, the others have too few errors to matter
_LEAST_NOISE = 1e-6  # keeps the LLRs of perfect CSI finite on a wire
_SAME_CLOCK_PPM = 40  # as far as the preamble's estimate strays in a hall


def burst_reception(
    heard: BurstHeard, waveform: BasebandWaveform, conditions: Conditions
) -> Reception:
    """Cut out the blocks, or raise BurstError. Of a burst still arriving, the newest is first."""
    header, ppm, whole = heard.arrival.header, heard.arrival.ppm, not heard.provisional
    body, slots, (sound, scale) = header.body, len(waveform.data_symbols), heard.sound()
    if (earlier := conditions.earlier_ppm) is not None and abs(earlier - ppm) < _SAME_CLOCK_PPM:
        ppm = earlier
    # The markers' energy holds the noise that the settings add, by a share that follows from them.
    variance = 0 if conditions.snr_db is None else noise_variance_at(conditions.snr_db)
    energy = body.energy(sound, Clock(MARGIN, ppm)) / (1 + variance * body.noise_share)
    gain, clock = math.sqrt(waveform.channel_energy / energy), heard.clock(sound, ppm)

    stop, order = heard.count // slots, slice(None, None, 1 if whole else -1)
    span = range(0 if whole else max(stop - conditions.newest // slots, 0), stop)
    rows, samples = np.array(span)[order], gain * body.samples(sound, clock, span)[order]
    sent, known = _what_was_sent(header, waveform, rows, samples, conditions)
    if not whole:  # there is no closing marker yet to tell that the sender has stopped
        expected = waveform.channel_energy * power(sent.samples).mean()
        check_unbroken(expected, power(samples[0]).mean())

    if air := conditions.air:
        in_stream = dataclasses.replace(clock, start=clock.start + heard.start)
        noise = variance * waveform.channel_energy + _LEAST_NOISE
        level = gain * scale * float(heard.arrival.mix.sum())
        truths = true_channels(header, waveform, air, in_stream, level, noise)
    else:
        clean = scale * heard.arrival.sound(conditions.clean, heard.start, heard.end)
        reference = gain * body.samples(clean, clock, span)[order] if variance else samples
        truths = Receiver(sent.plan, reference, SideInformation()).fit(sent.symbols)
    size = header.payload_bits if conditions.payload is None else len(conditions.payload)
    return Reception(
        Trial(sent, samples, truths, SideInformation()), clock.ppm, known,
        header.payload_places(size)[rows] if size else None, (size, header.picture_width),
        path=_path(header, sent, samples) if whole and known.mean() > _MOSTLY else None,
    )  # fmt: skip


def _what_was_sent(
    header: PassbandHeader, waveform: BasebandWaveform, rows: Index, samples: Complex,
    conditions: Conditions,
) -> tuple[Transmission, Mask]:  # fmt: skip
    """Return some blocks as they were sent, and for which of them that is certain."""
    blocks, known = None, np.ones(len(rows), bool)
    if conditions.payload is not None:
        blocks = header.loaded_blocks(conditions.payload)
    elif header.payload_bits:
        blocks = np.zeros((header.blocks, header.block_bits), np.uint8)
        test = header.transmission(waveform, None).only(rows)
        blocks[rows], known = _read_blocks(test, samples, conditions)
    elif header.tag:
        raise BurstError(UNKNOWN_PAYLOAD)
    return header.transmission(waveform, blocks).only(rows), known


def _read_blocks(test: Transmission, samples: Complex, conditions: Conditions) -> tuple[Bits, Mask]:
    """Return the blocks that the `test` bits scramble, and which of them passed their checksum.

    The pilots have a try, and then each iteration of the first EM estimator. A block that never
    passes keeps the latest.
    """
    receiver = Receiver(test.plan, samples, SideInformation())
    blocks, passed = np.hstack(test.bits), np.zeros(len(samples), bool)
    firsts = {each.iterates: each for each in reversed(conditions.estimators)}
    for estimator in map(firsts.__getitem__, sorted(firsts)):
        slots = itertools.groupby(receiver.run(estimator, conditions.iterations), lambda s: s.slot)
        decoded = [[step.bits for step in steps] for _, steps in slots]
        for attempt in descramble(decoded, test.bits):
            blocks[~passed] = attempt.reshape(blocks.shape)[~passed]
            passed = intact(blocks)
        if passed.all():
            break
    return blocks, passed


def _path(header: PassbandHeader, sent: Transmission, samples: Complex) -> PathProfile | None:
    heard = samples.ravel()[header.waveform.sound_window.start :]
    return PathProfile.measure(np.hstack(list(sent.samples)), heard, header.band)
