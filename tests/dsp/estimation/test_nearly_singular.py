"""Wide bands of nulls, which hide some sums of taps, against dense algebra in double precision."""

import numpy as np
import pytest

import dsp
from dsp.estimation.statistics import SubcarrierStatistics
from dsp.numerics.toeplitz import levinson
from dsp.waveforms.subcarriers import Comb

# Subcarriers, nulls, taps and pilots: 802.11a, LTE at 1.4, 5 and 20 MHz, a prime, a sliver of band.
LAYOUTS = [
    (64, 12, 16, 20), (128, 56, 9, 12), (512, 212, 36, 50), (2048, 848, 144, 200),
    (1021, 400, 100, 150), (512, 448, 24, 24),
]  # fmt: skip
SOLVING = ["cl-em", "decisions", "ml-em", "map-em", "signal-em", "signal-em-simple"]


@pytest.mark.parametrize("with_data", [False, True])
@pytest.mark.parametrize(("size", "nulls", "taps", "pilots"), LAYOUTS)
def test_the_solve_is_as_good_as_the_best_in_double_precision(size, nulls, taps, pilots, with_data):
    rng, comb, frames = np.random.default_rng(1), Comb.even(size, pilots, nulls), 24

    def gaussians(count):
        return rng.normal(size=(frames, count, 2)) @ [1, 1j] / 2**0.5

    sent, used = np.zeros(size), np.union1d(comb.pilots, comb.data)
    sent[comb.pilots] = 1
    sent[comb.data] = with_data * rng.choice([0.45, 1, 1.34], len(comb.data))
    fourier = np.exp(-2j * np.pi * np.outer(range(size), range(taps)) / size)
    left, singular, right = np.linalg.svd(sent[:, None] * fourier, full_matrices=False)
    response = gaussians(taps) @ fourier.T / taps**0.5

    for snr_db, scale in (0, 1), (20, 1e-3), (40, 1e3), (60, 1), (150, 1):
        noise = 10 ** (-snr_db / 10)
        received = sent * response + noise**0.5 * gaussians(size)
        wiener = singular / (singular**2 + noise * taps)
        best = (received @ left.conj() * wiener) @ right.conj() @ fourier.T
        seen = SubcarrierStatistics(
            None, (scale * sent * received)[:, None].astype(np.complex64),
            np.tile(sent**2, (frames, 1)).astype(np.float32), noise_variance=scale**2 * noise,
        )  # fmt: skip
        found = seen.normal_equations(range(taps)).solve()[:, 0] @ fourier.T / scale
        ours, least = (np.mean(abs(each - response)[:, used] ** 2) for each in (found, best))
        assert ours < 1.1 * least + 2e-7, snr_db  # single precision ends at about −70 dB


def test_pilots_that_resolve_the_taps_get_plain_least_squares_however_noisy():
    rng, energy = np.random.default_rng(1), np.tile(np.arange(64) % 8 == 0, (3, 1))
    matched = energy[:, None] * (rng.normal(size=(3, 1, 64, 2)) @ [1, 1j])
    seen = SubcarrierStatistics(None, matched, energy.astype(np.float32), noise_variance=100.0)
    expected = np.fft.ifft(matched[..., ::8])[..., :6]
    assert seen.normal_equations(range(6)).solve() == pytest.approx(expected, abs=1e-5)


def test_a_matrix_is_called_singular_by_the_largest_entry_of_its_inverse():
    column = np.fft.ifft(abs(np.fft.fftfreq(64)) < 0.4)[:9]
    apart = np.subtract.outer(range(9), range(9))
    inverse = np.linalg.inv(np.where(apart < 0, column[abs(apart)].conj(), column[abs(apart)]))
    largest = (column[0] * inverse.diagonal()).real.max()
    verdicts = [levinson(column[None], np.ones((1, 1, 9)), k * largest)[1] for k in (0.99, 1.01)]
    assert verdicts == [True, False]


@pytest.mark.parametrize("noise", ["given", "estimated"])
@pytest.mark.parametrize(("size", "nulls", "taps", "pilots"), LAYOUTS[2:4])
def test_every_estimator_decodes_with_lte_s_nulls(size, nulls, taps, pilots, noise):
    layout = {"carriers": size, "nulls": nulls, "taps": taps, "prefix": taps, "pilots": pilots}
    others = ["pilots", "ncd-em", "sbl-em", "kalman-em"]
    for snr_db in 22, 40:
        results = dsp.compare(
            SOLVING + others, snr_db=snr_db, frames=8, iterations=2, noise=noise, **layout
        )
        for name, rates in results.items():
            known = size - nulls if name in SOLVING else pilots
            assert rates.mse[-1] < taps * 10 ** (-snr_db / 10) / known, name
            assert rates.ber[-1] < 1e-3, name
