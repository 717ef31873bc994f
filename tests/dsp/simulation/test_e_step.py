import numpy as np
import pytest

from dsp.registry import ESTIMATORS
from dsp.simulation.baseband import Radio, simulate
from dsp.simulation.e_step import EStep
from dsp.simulation.echo import SymbolInTime

FRAME = 1


def first_passes(radio):
    trial, estimator = simulate(radio, 9, 1, 0, 4), ESTIMATORS["cl-em"]
    ((_, passes),) = trial.passes([estimator], 1)
    return trial, [
        EStep.of(step.estimate, step.detection, estimator, np.arange(3)) for step in passes
    ]


@pytest.mark.parametrize("modulation", ["8psk", "16qam"])
@pytest.mark.parametrize("soft_symbols", ["product", "joint"])
def test_the_probabilities_on_show_average_to_the_receivers_soft_symbols(modulation, soft_symbols):
    radio = Radio.of("cp-ofdm", modulation=modulation, soft_symbols=soft_symbols)
    _, (step, _) = first_passes(radio)
    means = [step.after_decoder(FRAME, n) @ radio.waveform.constellation.points for n in range(120)]
    assert means == pytest.approx(step.symbols.mean[FRAME], abs=0.01)


def test_the_probabilities_before_the_decoder_give_the_demappers_llrs():
    _, (step, _) = first_passes(Radio.of("cp-ofdm"))
    shares = np.array([step.before_decoder(FRAME, n) for n in range(120)])
    first_bit = 1 / (1 + np.exp(-step.detection.llrs[FRAME, ::4]))
    assert shares[:, :8].sum(axis=1) == pytest.approx(first_bit, abs=0.01)


def test_the_m_step_is_the_weighted_fit_through_the_dots_on_show():
    trial, (step, after) = first_passes(Radio.of("cp-ofdm"))
    seen = step.statistics(trial, FRAME)
    dots, root = seen.matched[0, 0] / seen.energy[0], seen.energy[0] ** 0.5
    fourier = np.exp(-2j * np.pi * np.outer(range(128), range(6)) / 128)
    taps = np.linalg.lstsq(root[:, None] * fourier, root * dots)[0]
    assert fourier @ taps == pytest.approx(after.estimate.response[FRAME, 0], abs=1e-3)


@pytest.mark.parametrize(("frame", "period"), [(0, 1), (2, 1), (1, 3)])
def test_the_echo_is_all_that_arrives_besides_the_symbols_own_signal(frame, period):
    radio = Radio.of("cp-ofdm", taps=16, pilots=16, prefix=4, pilot_period=period)
    trial = simulate(radio, 60, 1, 0, 3)
    symbol = SymbolInTime.of(trial, radio.waveform, radio.channel, frame)
    rest = symbol.received - np.pad(symbol.echo, (0, 132 - 15))
    delayed = np.column_stack([np.pad(symbol.sent, (lag, 0))[:132] for lag in range(16)])
    assert np.linalg.lstsq(delayed, rest)[1] < 1e-3 < np.linalg.lstsq(delayed, symbol.received)[1]
