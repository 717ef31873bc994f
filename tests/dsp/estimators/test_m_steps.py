"""Each M-step against its Q function, maximised directly.

The model y = A(x) h is measured, not derived: symbols go through the transmitter and a plain
convolution. Q's expectation is a sum over every symbol sequence that has any weight.
"""

import itertools

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

from dsp.estimation.normal_equations import NormalEquations
from dsp.modulation.constellation import Symbols
from dsp.registry import ESTIMATORS
from dsp.simulation.baseband import Radio, simulate

SNR_DB, N0 = 10, 0.1
SMALL = {"code": "none", "modulation": "16qam", "carriers": 16, "taps": 3}
CP = Radio.of("cp-ofdm", **SMALL, prefix=8, pilots=4, channel="exponential")
KSP = Radio.of("ksp-ofdm", **SMALL, guard=3, pilots=7)
STBC = Radio.of(
    "stbc-ofdm", code="none", modulation="16qam", carriers=32, prefix=17, pilot_spacing=4
)


class Case:
    """One frame, in which three symbols may each be one of two points."""

    def __init__(self, radio, uncertain=3):
        self.waveform = waveform = radio.waveform
        self.trial = simulate(radio, SNR_DB, blocks=1)
        self.plan, sent = self.trial.sent.plan, self.trial.sent.symbols[0]
        self.sequences, self.weights = [], []
        for flips in itertools.product([0, 1], repeat=uncertain):
            sequence = sent.copy()
            sequence[0, :uncertain] = np.where(
                flips, waveform.constellation.points[1], sent[0, :uncertain]
            )
            self.sequences.append(sequence)
            self.weights.append(np.prod(np.where(flips, 0.3, 0.7)))
        symbols = Symbols(
            np.average(self.sequences, 0, self.weights),
            np.average(np.abs(self.sequences) ** 2, 0, self.weights),
        )
        (self.observation,) = waveform.observe(
            self.trial.samples, self.plan.known, self.trial.given
        )
        self.start = self.observation.first_estimate(self.trial.given.noise_variance)
        self.seen = self.observation.statistics(symbols, self.start)

    def update(self, name):
        return ESTIMATORS[name].update(self.start, self.seen)

    def subcarrier_model(self, sequence):
        """Return A and y, where the parameter is every antenna's frequency response."""
        waveform, size = self.waveform, self.waveform.carriers
        sent = waveform.modulate([sequence], self.plan.known, None)[0]
        windows = [
            np.fft.fft(samples.reshape(-1, waveform.prefix + size)[:, -size:], norm="ortho")
            for samples in (*sent, self.trial.samples[0])
        ]
        blocks = [
            [np.diag(antenna[symbol]) for antenna in windows[:-1]]
            for symbol in range(len(windows[0]))
        ]
        return np.block(blocks), windows[-1].ravel()

    def maximise(self, model, shapes, prior_precision=0):
        """Return the weights of `shapes` that minimise E|y − A h|² / N₀ + the prior's penalty."""
        rows, targets = [], []
        for weight, sequence in zip(self.weights, self.sequences, strict=True):
            matrix, received = model(sequence)
            rows.append(np.sqrt(weight / N0) * matrix @ shapes)
            targets.append(np.sqrt(weight / N0) * received)
        count = shapes.shape[1]
        stacked = np.vstack([*rows, np.sqrt(prior_precision) * np.eye(count)])
        best = np.linalg.lstsq(stacked, np.concatenate([*targets, np.zeros(count)]))[0]
        return best, np.linalg.inv(stacked.conj().T @ stacked)


def omega(waveform, delays):
    one = np.exp(-2j * np.pi * np.outer(range(waveform.carriers), delays) / waveform.carriers)
    return np.kron(np.eye(waveform.antennas), one)


def shifts(samples, delays, length):
    """Return the convolution matrix."""
    return np.stack([np.pad(samples, (delay, length))[:length] for delay in delays], axis=1)


@pytest.mark.parametrize(
    ("radio", "name", "delays"),
    [
        (CP, "cl-em", range(3)),
        (CP, "decisions", range(3)),
        (CP, "ml-em", range(-1, 8)),
        (STBC, "ml-em", range(-2, 16)),
    ],
)
def test_least_squares_steps(radio, name, delays):
    case, shapes = Case(radio), omega(radio.waveform, delays)
    taps, _ = case.maximise(case.subcarrier_model, shapes)
    assert case.update(name).response.ravel() == pytest.approx(shapes @ taps, abs=1e-4)


def test_ncd_em_fits_each_tap_to_its_share_of_the_residual():
    case, shapes = Case(CP), omega(CP.waveform, range(3))
    old = np.fft.ifft(case.start.response[0, 0])[:3]

    def share(tap):
        def model(sequence):
            matrix, received = case.subcarrier_model(sequence)
            return matrix, matrix @ shapes[:, tap] * old[tap] + (
                received - matrix @ shapes @ old
            ) / 3

        return case.maximise(model, shapes[:, [tap]])[0][0]

    expected = shapes @ [share(tap) for tap in range(3)]
    assert case.update("ncd-em").response.ravel() == pytest.approx(expected, abs=1e-4)


def test_ksp_em_uses_both_moments_of_every_time_sample():
    case = Case(KSP)

    def model(sequence):
        sent = KSP.waveform.modulate([sequence], case.plan.known, None)[0, 0]
        return shifts(sent, range(3), len(sent))[3:], case.trial.samples[0, 3:]

    taps, _ = case.maximise(model, np.eye(3))
    assert case.update("ksp-em").taps(range(3)).ravel() == pytest.approx(taps, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "has_prior"), [("map-em", 1), ("signal-em", 1), ("signal-em-simple", 0)]
)
def test_bayesian_steps_on_taps(name, has_prior):
    case, shapes = Case(CP), omega(CP.waveform, range(3))
    powers = np.exp(-np.arange(3)) / np.exp(-np.arange(3)).sum()
    taps, _ = case.maximise(case.subcarrier_model, shapes, has_prior / powers)
    assert case.update(name).response.ravel() == pytest.approx(shapes @ taps, abs=1e-4)


@pytest.mark.parametrize("name", ["signal-em", "signal-em-simple"])
def test_signal_em_decides_the_symbols_that_maximise_the_expected_likelihood(name):
    case, shapes = Case(CP, uncertain=0), omega(CP.waveform, range(3))
    precision = np.exp(np.arange(3)) * np.exp(-np.arange(3)).sum() if name == "signal-em" else 0
    taps, covariance = case.maximise(case.subcarrier_model, shapes, precision)
    spread = np.diag(shapes @ covariance @ shapes.conj().T).real
    received, points = (
        case.subcarrier_model(case.sequences[0])[1],
        CP.waveform.constellation.points[:, None],
    )
    q = -(abs(received - points * (shapes @ taps)) ** 2 + abs(points) ** 2 * spread) / N0
    q = np.delete(q, [0, 4, 8, 12], axis=1)

    estimate = case.update(name)
    seen = case.observation.demodulate(estimate)

    assert estimate.error_variance[0] == pytest.approx(spread, rel=1e-4)
    ours = -seen.precision * abs(seen.points - points) ** 2
    assert ours - ours[0] == pytest.approx(q - q[0], abs=2e-3)


@pytest.mark.parametrize("rank", [0, 4])
def test_map_em_on_the_eigenvectors_of_the_integrated_covariance(rank):
    def correlation(apart):
        turn = -2j * np.pi * apart / (32 * 0.5625)
        return quad(lambda t: np.exp((turn - 1) * t), 0, 7, complex_func=True, limit=200)[0]

    lags = np.array([correlation(apart) for apart in range(-31, 32)]) / correlation(0) / 2
    values, vectors = np.linalg.eigh(lags[31 + np.subtract.outer(range(32), range(32))])
    keep = np.argsort(-values)[: rank or (values > 1e-9).sum()]
    case = Case(Radio(STBC.waveform.changed({"rank": rank}), STBC.channel))
    shapes = np.kron(np.eye(2), vectors[:, keep])
    weights, _ = case.maximise(case.subcarrier_model, shapes, np.tile(1 / values[keep], 2))
    assert case.update("map-em").response.ravel() == pytest.approx(shapes @ weights, abs=1e-4)


@pytest.mark.parametrize("search", ["1d", "2d"])
@pytest.mark.parametrize("unknown", ["channel,timing,cfo", "timing,cfo", "channel,cfo"])
def test_joint_em_finds_the_delay_offset_and_taps_of_least_residual(unknown, search):
    radio = Radio.of(
        "mc-cdma", code="none", carriers=32, prefix=0, chips=4, users=1, symbols=8, taps=3,
        delay=4, max_delay=8,
        cfo=0.008, cfo_spread=0, gram="exact", unknown=unknown, search=search, channel="ramp",
    )  # fmt: skip
    case, waveform = Case(radio), radio.waveform
    samples, known = case.trial.samples[0], case.plan.known
    frames = [
        waveform.frame(waveform.comb.fill(known.pilots), sequence[:, None], known.spreading)[0]
        for sequence in case.sequences
    ]
    roots, true_taps = np.sqrt(case.weights), case.trial.truths[0].taps(range(3)).ravel()

    def fit(delay, cfo):
        steady = samples * np.exp(-2j * np.pi * cfo * np.arange(len(samples)) / 32)
        matrix = np.vstack(
            [
                root * shifts(frame, range(delay, delay + 3), len(samples))
                for root, frame in zip(roots, frames, strict=True)
            ]
        )
        target = np.kron(roots, steady)
        taps = np.linalg.lstsq(matrix, target)[0] if "channel" in unknown else true_taps
        return np.linalg.norm(target - matrix @ taps), taps

    def best_offset(delay):
        return minimize_scalar(
            lambda cfo: fit(delay, cfo)[0], bounds=(-0.02, 0.02), options={"xatol": 1e-7}
        )

    delay = 4
    if "timing" in unknown:
        delay = min(range(9), key=lambda d: best_offset(d).fun if search == "2d" else fit(d, 0)[0])
    cfo = best_offset(delay).x

    found = case.update("joint-em")

    assert found.delay == [delay]
    assert found.cfo[0] == pytest.approx(cfo, abs=1e-4)
    # The Gram matrix leaves out the variances' small share of the entries off its diagonal.
    assert found.taps(range(3)).ravel() == pytest.approx(fit(delay, cfo)[1], abs=0.015)


def test_the_toeplitz_solver_and_product_equal_dense_ones():
    rng = np.random.default_rng(1)
    shapes = np.exp(-2j * np.pi * np.outer(range(256), range(100)) / 256)
    gram = shapes.conj().T @ (rng.uniform(0.1, 2, (256, 1)) * shapes)
    matched = rng.normal(size=(1, 2, 100)) + 1j * rng.normal(size=(1, 2, 100))
    equations = NormalEquations(matched, gram[None, :, 0])
    assert equations.solve()[0] == pytest.approx(np.linalg.solve(gram, matched[0].T).T, abs=1e-7)
    assert equations.gram(matched)[0] == pytest.approx(matched[0] @ gram.T, abs=1e-3)
