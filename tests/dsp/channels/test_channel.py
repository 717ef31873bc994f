"""Every waveform through every channel, against sums worked out one sample at a time."""

import numpy as np
import pytest

from dsp.channels.channel import Channel
from dsp.channels.models import Cost207Channel, DelayedTapChannel, MultipathChannel, TapChannel
from dsp.link.transmitter import transmit
from dsp.numerics.randomness import gaussians
from dsp.registry import ESTIMATORS
from dsp.settings import SettingError
from dsp.simulation.baseband import Radio, simulate
from dsp.waveforms.cp_ofdm import CpOfdm
from dsp.waveforms.ksp_ofdm import KspOfdm
from dsp.waveforms.mc_cdma import McCdma
from dsp.waveforms.stbc_ofdm import StbcOfdm

SMALL = {"code": "none", "modulation": "qpsk", "carriers": 64}
CP = CpOfdm(**SMALL, prefix=16, taps=12, pilots=16, pilot_period=2)
KSP = KspOfdm(**SMALL, guard=16, taps=12, pilots=32)
STBC = StbcOfdm(**SMALL, prefix=16, pilot_spacing=4)
CDMA = McCdma(**SMALL, prefix=16, taps=12, symbols=2, chips=4, users=1, max_delay=8)
each_waveform = pytest.mark.parametrize("waveform", [CP, KSP, STBC, CDMA], ids=lambda w: w.name)


def propagated(waveform, channel):
    sent = transmit(waveform, 1, 0, 2).samples
    return sent, *channel.propagate(sent, waveform.numerology, gaussians(1))


@each_waveform
@pytest.mark.parametrize(
    ("channel", "delays"),
    [
        (MultipathChannel(paths="0,3:-2,21"), [0, 3, 21]),
        (MultipathChannel(paths="1,4", doppler=0.1, ici=True, cfo=0.05), [1, 4]),
        (TapChannel(taps=3, doppler=0.1, cfo=-0.2, cfo_spread=0.1), [0, 1, 2]),
        (DelayedTapChannel(taps=2, channel="ramp", delay=7), [0, 1]),
        (Channel(cfo=0.3), [0]),
    ],
    ids=["paths", "moving-paths", "taps", "late-taps", "offset-alone"],
)
def test_paths_on_samples_are_a_convolution_and_then_a_delay_and_a_turn(waveform, channel, delays):
    sent, arrived, drawn = propagated(waveform, channel)
    (blocks, antennas, length), steps = sent.shape, drawn.gains.shape[1]
    streams, echoed = np.hstack(list(sent)), np.zeros(blocks * length, complex)
    for n in range(len(echoed)):
        block, k = divmod(n, length)
        gains = drawn.gains[block, max(s for s in range(steps) if s * length // steps <= k)]
        for antenna in range(antennas):
            echoed[n] += gains[antenna] @ [streams[antenna, n - delay] for delay in delays]
    late = echoed[np.arange(len(echoed)) - channel.delay].reshape(blocks, length)
    turns = np.exp(2j * np.pi * np.outer(drawn.cfo, np.arange(length) - 16) / 64)
    assert (abs(drawn.cfo - channel.cfo) <= channel.cfo_spread).all()
    assert arrived == pytest.approx(late * turns, abs=1e-4)


@pytest.mark.parametrize(("waveform", "period"), [(STBC, 64), (KSP, 96)], ids=["stbc", "ksp"])
def test_a_path_between_samples_takes_them_from_the_continuous_signal(waveform, period):
    sent, arrived, drawn = propagated(waveform, MultipathChannel(paths="0.4,2.7"))
    length = sent.shape[2] // waveform.numerology.symbols

    def signal(antenna, time):
        symbol, within = divmod(time, length)
        samples = sent[:, antenna].reshape(-1, length)[int(symbol), -period:]
        waves = np.exp(2j * np.pi * np.fft.fftfreq(period) * (within - length))
        return np.fft.fft(samples) @ waves / period

    expected = [
        sum(gains @ [signal(antenna, k - delay) for delay in (0.4, 2.7)]
            for antenna, gains in enumerate(drawn.gains[0, 0]))
        for k in range(sent.shape[2])
    ]  # fmt: skip
    assert arrived[0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("waveform", [KSP, CDMA], ids=lambda w: w.name)
def test_other_blocks_than_prefixed_symbols_meet_a_continuous_profile_as_taps(waveform):
    sent, arrived, drawn = propagated(waveform, Cost207Channel())
    taps = np.fft.fftshift(np.fft.ifft(drawn.responses(1)[0, 1, 0]))
    assert arrived[1] == pytest.approx(np.convolve(sent[1, 0], taps)[32:-31], abs=5e-3)


@each_waveform
@pytest.mark.parametrize(
    "channel",
    [
        TapChannel(),
        DelayedTapChannel(channel="ramp", delay=5),
        MultipathChannel(paths="0,2,9"),
        MultipathChannel(channel="eva"),
        Cost207Channel(),
    ],
    ids=["taps", "late-taps", "paths", "eva", "cost-207"],
)
def test_the_truth_equalises_it_and_its_energy_is_one(waveform, channel):
    trial = simulate(Radio(waveform, channel), 50, blocks=400)
    ((perfect, passes),) = trial.passes([ESTIMATORS["perfect"]], 0)
    assert trial.score(perfect, passes, 0).rates["ber"][0] < 0.01
    energy = np.mean(abs(trial.truths[0].response) ** 2) * waveform.antennas
    assert energy == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize(
    "channel", [MultipathChannel(channel="tdl-c"), TapChannel(channel="ramp")], ids=["tdl", "fixed"]
)
def test_the_closed_form_follows_the_channel_that_alamoutis_code_is_given(channel):
    trial = simulate(Radio(STBC, channel), 3, blocks=4000)
    ((perfect, passes),) = trial.passes([ESTIMATORS["perfect"]], 0)
    theory = STBC.closed_forms(channel, 10**-0.3)["ber_theory"]
    assert trial.score(perfect, passes, 0).rates["ber"][0] == pytest.approx(theory, rel=0.03)


def test_so_do_the_bounds():
    # Each antenna's one tap has a variance of a half, and 128 symbols of unit energy measure it.
    assert STBC.bounds(TapChannel(taps=1), 0.1)["mcrb"] == pytest.approx(2 / (128 / 0.1 + 2))
    assert KSP.bounds(MultipathChannel(paths="0,2"), 0.1)
    assert not KSP.bounds(MultipathChannel(paths="0,2.5"), 0.1)


def test_a_waveform_holds_nothing_of_the_true_channel_but_what_it_assumes():
    radio = Radio.of("cp-ofdm", channel="exponential", paths="0,2:-9", doppler=0.1, cfo=0.1)
    assert radio.waveform == CpOfdm() and radio.channel.channel == "exponential"


@pytest.mark.parametrize(
    ("waveform", "channel", "words"),
    [
        (KspOfdm(), Cost207Channel(), "shorter than the tu profile"),
        (CDMA, DelayedTapChannel(delay=9), "outside the timing search"),
        (KSP, TapChannel(taps=200), "Use fewer taps"),
    ],
)
def test_a_pair_that_cannot_be_simulated_is_refused_in_words(waveform, channel, words):
    with pytest.raises(SettingError, match=words):
        simulate(Radio(waveform, channel), 10)
