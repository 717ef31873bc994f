"""`linear`, `lmmse` and `packet-em`, on packets that this project did not make."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.interpolate import make_interp_spline
from scipy.linalg import toeplitz
from scipy.special import j0

import dsp
from dsp.estimation.delay_doppler import DelayDopplerFilter, Lines, Profiles

FREQUENCIES = np.fft.fftfreq(128, 1 / 128)
BAND = np.r_[-36:0, 1:37]
PATHS = np.array([0, 0.7, 1.5, 2.4, 3.6, 4.5])
LEVELS = np.array([-3, -1, 1, 3]) / 10**0.5


def gaussians(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j] / 2**0.5


def scattered():
    pilots = np.zeros((14, 128), complex)
    pilots[:, BAND] = np.nan
    pilots[np.ix_([0, 7], BAND[::6])], pilots[np.ix_([4, 11], BAND[3::6])] = 1j, -1
    return pilots


@dataclass
class Heard:
    received: np.ndarray
    pilots: np.ndarray
    response: np.ndarray
    known_mse: float  # of the Wiener filter, told every symbol and the statistics

    def found(self, estimator, packets=slice(None)):
        return dsp.estimate_channel(
            self.received[packets], self.pilots, modulation="16qam", estimator=estimator, prefix=9
        )

    def mse(self, estimator):
        return self.error(self.found(estimator).response)

    def error(self, response):
        return np.mean(abs(response - self.response)[..., BAND] ** 2)


def heard(doppler, snr_db, paths=PATHS, packets=48, pilots=None, step_degrees=0, turn=0):
    """Return uncoded 16-QAM through equal Rayleigh paths with Jakes's spectrum."""
    rng, noise, times = np.random.default_rng(1), 10 ** (-snr_db / 10), np.arange(14)
    pilots = scattered() if pilots is None else pilots
    values, vectors = np.linalg.eigh(toeplitz(j0(2 * np.pi * doppler * times)))
    waves = np.exp(-2j * np.pi * np.outer(paths, FREQUENCIES) / 128) / len(paths) ** 0.5
    response = vectors * abs(values) ** 0.5 @ gaussians(rng, packets, 14, len(paths)) @ waves
    walk = np.radians(step_degrees) * rng.normal(size=(packets, 14)).cumsum(axis=1)
    response *= np.exp(1j * (walk + turn * rng.uniform(-1, 1, (packets, 1)) * times))[..., None]
    sent = np.where(np.isnan(pilots), rng.choice(LEVELS, (*response.shape, 2)) @ [1, 1j], pilots)
    gains = np.outer(abs(values), np.linalg.svdvals(waves[:, BAND]) ** 2)
    known = np.sum(gains * noise / (gains + noise)) / (14 * 72)
    received = sent * response + noise**0.5 * gaussians(rng, *response.shape)
    return Heard(received, pilots, response, known)


@pytest.mark.parametrize("share", [0.15, 1])
def test_the_filter_is_the_wiener_filter_for_any_energies(share):
    rng, noise = np.random.default_rng(1), np.array([0.01, 0.1])
    energy = rng.choice([0.2, 1, 1.8], (2, 9, 32)) * (rng.random((9, 32)) < share)
    dopplers, delays = Lines(range(-2, 4), 50), Lines(range(-1, 9), 3)
    profiles = Profiles(rng.dirichlet(np.ones(6)), rng.random(10))
    waves = np.kron(
        np.exp(2j * np.pi * np.outer(range(9), dopplers.values)),
        np.exp(-2j * np.pi * np.outer(np.fft.fftfreq(32), delays.values)),
    ) * np.sqrt(np.kron(profiles.doppler, profiles.delay))
    true = (gaussians(rng, 2, 60) @ waves.T).reshape(energy.shape)
    matched = energy * true + np.sqrt(energy * noise[:, None, None]) * gaussians(rng, 2, 9, 32)
    wiener = DelayDopplerFilter(energy.astype(np.float32), dopplers, delays)
    found = wiener.smooth(wiener.known(matched.astype(np.complex64)), noise, profiles).response
    for packet in range(2):
        gram = waves.conj().T * energy[packet].ravel() @ waves + noise[packet] * np.eye(60)
        exact = waves @ np.linalg.solve(gram, waves.conj().T @ matched[packet].ravel())
        error = np.linalg.norm(exact - true[packet].ravel())
        assert np.linalg.norm(found[packet].ravel() - exact) < 0.1 * error


def test_linear_draws_straight_lines_across_and_then_along():
    packets, rows = heard(0.02, 20, packets=3), [0, 4, 7, 11]
    across = []
    for row in rows:
        at = BAND[np.isfinite(packets.pilots[row, BAND])]
        least_squares = packets.received[:, row, at] / packets.pilots[row, at]
        across.append(make_interp_spline(at, least_squares.T, k=1)(BAND).T)
    expected = make_interp_spline(rows, across, k=1)(range(14)).swapaxes(0, 1)
    assert packets.found("linear").response[..., BAND] == pytest.approx(expected, abs=1e-5)


def test_after_training_linear_holds_the_channel_and_takes_each_phase_from_the_pilots():
    pilots, few = scattered(), [-21, -7, 7, 21]
    pilots[:2, BAND], pilots[2:, BAND] = 1, np.nan
    pilots[2:, few] = -1
    packets = heard(0, 20, packets=3, pilots=pilots, step_degrees=8)
    held = packets.received[:, :2].mean(axis=1, keepdims=True)
    phase = np.angle(np.sum(-packets.received[:, 2:, few] * held[..., few].conj(), axis=2))
    expected = held[..., BAND] * np.exp(1j * phase)[..., None]
    assert packets.found("linear").response[:, 2:, BAND] == pytest.approx(expected, abs=1e-4)


# The LMMSE errors are from an independent simulation that was told the statistics.
@pytest.mark.parametrize(
    ("doppler", "snr_db", "told_lmmse"),
    [(0.005, 20, 2.1e-3), (0.02, 20, 3.0e-3), (0.04, 20, 4.2e-3), (0.02, 30, 3.8e-4)],
)
def test_told_only_the_prefix_they_near_what_the_statistics_allow(doppler, snr_db, told_lmmse):
    packets = heard(doppler, snr_db)
    assert 0.8 < packets.mse("lmmse") / told_lmmse < 1.4
    assert 0.9 < packets.mse("packet-em") / packets.known_mse < 1.7


@pytest.mark.parametrize("paths", [PATHS - 2, [0, 8.7], [0.3, 2.9, 3.1, 7.45], np.arange(19) / 2])
def test_packet_em_finds_any_paths_in_the_prefix_or_before_a_late_window(paths):
    packets = heard(0.03, 22, paths)
    assert packets.mse("packet-em") < 2 * packets.known_mse


def test_packet_em_works_on_a_single_packet():
    packets = heard(0.02, 20, packets=16)
    alone = [packets.found("packet-em", each) for each in range(16)]
    assert alone[0].response.shape == alone[0].symbols.shape == (14, 128)
    assert packets.error(np.array([each.response for each in alone])) < 2 * packets.known_mse
    assert np.mean([each.noise_variance for each in alone]) == pytest.approx(0.01, rel=0.15)


@pytest.mark.parametrize(("step_degrees", "turn"), [(3, 0), (0, 0.5), (3, 0.5)])
def test_packet_em_learns_each_symbols_phase(step_degrees, turn):
    packets = heard(0.02, 20, step_degrees=step_degrees, turn=turn)
    one_phase = 0.01 / (2 * 72)  # the error of a phase that one symbol's subcarriers give
    assert packets.mse("packet-em") < 2 * (packets.known_mse + one_phase)


@pytest.mark.parametrize("name", ["linear", "lmmse", "packet-em", "cl-em"])
def test_silence_and_any_scale_give_a_finite_answer(name):
    packets = heard(0.02, 20, packets=2)
    usual = packets.found(name).response
    packets.received *= 1e-9
    assert packets.found(name).response[..., BAND] * 1e9 == pytest.approx(
        usual[..., BAND], abs=0.01
    )
    packets.received *= 0
    assert not packets.found(name).response.any()


@pytest.mark.parametrize("name", ["linear", "lmmse", "packet-em", "cl-em"])
@pytest.mark.parametrize("layout", ["p", "pd", "dp", "pp", "0p"])
def test_odd_layouts_of_a_flat_channel(name, layout):
    """Each letter is a symbol: all pilots, all data, or empty."""
    pilots = np.array([{"p": 1, "d": np.nan, "0": 0}[each] for each in layout])[:, None]
    pilots = pilots * np.ones(16)
    received = 2j * np.nan_to_num(pilots, nan=-1)[None]
    found = dsp.estimate_channel(received, pilots, modulation="bpsk", estimator=name)
    assert found.response[:, pilots != 0] == pytest.approx(2j, abs=0.05)


@pytest.mark.parametrize(
    ("received", "pilots", "says"),
    [
        (np.ones((2, 14, 128)), scattered()[0], "symbols × subcarriers of pilots"),
        (np.ones((2, 13, 128)), scattered(), r"pilots has shape \(14, 128\)"),
        (np.ones((1, 2, 14, 128)), scattered(), "received has shape"),
        (np.ones((5, 128)), scattered()[0], "cannot run here.*packets × symbols"),
        ([[1, 2], [3]], scattered(), "received is not an array"),
        (np.full((2, 14, 128), np.nan), scattered(), "holds NaN"),
    ],
)
def test_bad_packets_are_refused_with_the_way_out(received, pilots, says):
    with pytest.raises(ValueError, match=says):
        dsp.estimate_channel(received, pilots, estimator="packet-em")
