"""`linear` and `lmmse` beside Sionna's estimators, on the same packets. `peers.py` runs it."""

from typing import Any

import numpy as np
import torch
from scipy.linalg import toeplitz
from scipy.special import j0
from sionna.phy import ofdm

from dsp.estimation.delay_doppler import DelayDopplerFilter, Lines, Profiles
from dsp.modulation.constellation import Symbols
from dsp.numerics.arrays import Complex, Real, power
from dsp.registry import ESTIMATORS
from dsp.simulation.baseband import Radio, noise_variance_at, simulate

PATHS, PACKETS, CASES = (0, 0.7, 1.5, 2.4, 3.6, 4.5), 200, ((0.005, 20), (0.02, 20), (0.02, 30))
_TENTHS, _SHIFTS = 10, 40  # lines to a sample, and to the Doppler frequency
_LINEAR_ROUNDING, _MOST_CASCADE_LOSS = 1e-4, 1.2


def told_the_statistics(matched: Complex, energy: Real, doppler: float, noise: float) -> Complex:
    """Return what `lmmse`'s filter makes of the pilots with the true profiles."""
    by_delay = np.bincount(np.rint(_TENTHS * np.array(PATHS)).astype(int)) / len(PATHS)
    edges = np.clip((np.arange(-_SHIFTS, _SHIFTS + 2) - 0.5) / _SHIFTS, -1, 1)
    profiles = Profiles(np.diff(np.arcsin(edges)) / np.pi, by_delay)  # Jakes's spectrum
    dopplers = Lines(range(-_SHIFTS, _SHIFTS + 1), round(_SHIFTS / doppler))
    wiener = DelayDopplerFilter(energy, dopplers, Lines(range(len(by_delay)), _TENTHS))
    return wiener.smooth(wiener.known(matched), np.full(len(matched), noise), profiles).response


def compare(doppler: float, snr_db: float) -> tuple[dict[str, float], float]:
    """Return each side's MSE, and the largest difference between the two linear estimates."""
    radio = Radio.of("packet-ofdm", doppler=doppler, paths=",".join(map(str, PATHS)))
    trial, noise = simulate(radio, snr_db, blocks=PACKETS), noise_variance_at(snr_db)
    truth, absent = trial.truths[0], Symbols.certain(0 * trial.sent.symbols[0])
    seen = trial.observation().statistics(absent, truth)
    matched, energy = seen.by_packet()
    # Sionna's grid is in order of frequency. Its DC is a place with no pilot, and is not scored.
    band = np.arange(-36, 37)
    mask = energy[0][:, band] > 0
    pilots = seen.symbols.mean[: len(mask), band]
    pattern = ofdm.PilotPattern(mask[None, None], pilots[mask][None, None])
    grid = ofdm.ResourceGrid(len(mask), len(band), 15e3, pilot_pattern=pattern)
    received = torch.tensor(matched[..., band] * pilots)[:, None, None]  # with one packet's pilots

    def sionna(estimator: Any) -> Complex:
        return estimator(received, noise)[0].numpy().reshape(PACKETS, *mask.shape)

    in_time = toeplitz(j0(2 * np.pi * doppler * np.arange(len(mask))))
    lags = np.exp(-2j * np.pi * np.outer(np.arange(len(band)), PATHS) / radio.waveform.carriers)
    covariances = [torch.tensor(each + 0j) for each in (in_time, toeplitz(lags.mean(axis=1)))]
    ours = {
        name: trial.first_estimate(ESTIMATORS[name]).aligned_with(truth)[..., band]
        for name in ("linear", "lmmse")
    }
    sides = {
        "linear": ours["linear"],
        "Sionna, linear": sionna(ofdm.LSChannelEstimator(grid, "lin")),
        "lmmse": ours["lmmse"],
        "lmmse, told": told_the_statistics(matched, energy, doppler, noise)[..., band],
    } | {
        f"Sionna, {order}": sionna(ofdm.LMMSEChannelEstimator(grid, *covariances, order=order))
        for order in ("f-t", "t-f")
    }
    true = truth.aligned_with(truth)[..., band]
    errors = {
        name: float(power(each - true)[..., band != 0].mean()) for name, each in sides.items()
    }
    return errors, float(abs(sides["linear"] - sides["Sionna, linear"]).max())


def agree() -> bool:
    """Print the MSEs. Sionna filters one axis after the other, so it may do a little worse."""
    agreed = True
    for number, (doppler, snr_db) in enumerate(CASES):
        errors, apart = compare(doppler, snr_db)
        if not number:
            print("| Doppler, SNR | " + " | ".join(errors) + " |\n" + "| --- " * 7 + "|")
        print(f"| {doppler}, {snr_db} dB |", *(f"{each:.2e} |" for each in errors.values()))
        loss = min(errors["Sionna, f-t"], errors["Sionna, t-f"]) / errors["lmmse, told"]
        agreed &= apart < _LINEAR_ROUNDING and 0.99 < loss < _MOST_CASCADE_LOSS
    return agreed
