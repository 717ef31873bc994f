"""Every member that the manual offers a plugin, on every waveform."""

import numpy as np
import pytest

import dsp
from dsp.registry import ESTIMATORS
from dsp.simulation.baseband import simulate
from dsp.waveforms.table import BASEBAND_WAVEFORMS
from tests.support.running import PAPERS, setup_of


class _Asks(dsp.Estimator):
    def __init__(self, ask):
        self.ask, self.calls = ask, 0

    def update(self, estimate, seen):
        self.calls += 1
        return self.ask(estimate, seen) or estimate


def run(preset, estimator, snr_db=20, blocks=4, iterations=2):
    trial = simulate(setup_of(preset).radio, snr_db, blocks=blocks)
    ((_, passes),) = trial.passes([estimator], iterations)
    return trial.score(estimator, passes, iterations)


@pytest.mark.parametrize("start", [-3, -1, 2])
@pytest.mark.parametrize("preset", PAPERS)
def test_the_equations_for_any_delays_are_part_of_those_for_more(preset, start):
    def ask(estimate, seen):
        every, some = seen.normal_equations(range(-3, 8)), seen.normal_equations(range(start, 6))
        from_zero, near = seen.normal_equations(range(6)), {"abs": 1e-3 * float(every.energy.max())}
        assert every.matched[..., 3:9] == pytest.approx(from_zero.matched, **near)
        assert some.matched == pytest.approx(every.matched[..., start + 3 : 9], **near)
        assert some.lags == pytest.approx(every.lags[:, : 6 - start], **near)

    estimator = _Asks(ask)
    run(preset, estimator, snr_db=3)
    assert estimator.calls


@pytest.mark.parametrize("preset", PAPERS)
def test_least_squares_from_a_tap_before_zero_decodes(preset):
    def ask(estimate, seen):
        delays = range(seen.waveform.delays.start - 1, seen.waveform.delays.stop)
        return estimate.with_taps(seen.normal_equations(delays).solve(), delays)

    own, usual = (
        run(preset, each, 25).bit_errors[-1] for each in (_Asks(ask), ESTIMATORS["cl-em"])
    )
    assert own <= 2 * usual


@pytest.mark.parametrize("preset", PAPERS)
def test_the_members_agree_with_one_another(preset):
    def ask(estimate, seen):
        model, (frames, antennas, size) = seen.waveform, estimate.response.shape
        delays, count = range(6), 6
        assert model.carriers == size and 0 < model.guard_interval < size
        equations = seen.normal_equations(delays)
        matrix, near = equations.matrix(), {"abs": 1e-3 * float(equations.energy.max())}
        taps = equations.solve()
        assert taps @ matrix.mT == pytest.approx(equations.matched, **near)
        assert equations.gram(taps) == pytest.approx(equations.matched, **near)
        assert equations.energy[:, 0, 0] == pytest.approx(matrix[:, 0, 0].real, **near)
        assert estimate.with_taps(taps, delays).taps(delays) == pytest.approx(taps, abs=1e-4)

        posterior = equations.posterior(estimate.noise_variance, np.full((1, count), 1e-3))
        ridge = 1e3 * estimate.noise_variance[:, :, None] * np.eye(count)
        expected = np.linalg.solve(matrix + ridge, equations.matched.mT).mT
        assert posterior.mean == pytest.approx(expected, abs=2e-3)

        each = seen.by_subcarrier()
        assert each.matched.shape == (frames, antennas, size)
        sums = [np.fft.ifft(values)[..., :count] * size for values in (each.matched, each.energy)]
        assert sums[0] == pytest.approx(equations.matched, **near)
        assert sums[1] == pytest.approx(equations.lags, **near)
        finer = each.oversampled(2).normal_equations(range(2 * count)).matched
        assert finer[..., ::2] == pytest.approx(equations.matched, **near)
        spread = np.kron(taps, [1, 0])
        assert estimate.with_oversampled_taps(
            spread, range(2 * count), 2
        ).response == pytest.approx(estimate.with_taps(taps, delays).response, abs=1e-4)

    estimator = _Asks(ask)
    run(preset, estimator)
    assert estimator.calls


@pytest.mark.parametrize("preset", PAPERS)
def test_a_first_estimate_is_used_and_state_follows_its_frame(preset):
    class Marks(dsp.Estimator):
        """Keeps the first estimate as its state, and stops as decisions repeat."""

        stops, predictions = True, 0

        def feedback(self, detection):
            return detection.decided()

        def first_estimate(self, estimate, seen):
            assert (seen.normal_equations(range(2)).energy > 0).all()
            return estimate.but(response=1.5 * estimate.response, state={"own": estimate.response})

        def predict(self, estimate):
            self.predictions += 1
            assert (estimate.response == estimate.state["own"]).all()
            return estimate

        def update(self, estimate, seen):
            return estimate.but(response=estimate.state["own"])

    marks = Marks()
    mse, pilots = (
        run(preset, each, 12, 24, 3).rates["mse"] for each in (marks, ESTIMATORS["pilots"])
    )
    assert mse[0] > mse[-1] == pytest.approx(pilots[0])
    assert marks.predictions == (7 if preset == "uncoded-ofdm" else 0)


@pytest.mark.parametrize("waveform", BASEBAND_WAVEFORMS)
def test_an_estimator_is_handed_nothing_of_the_true_channel(waveform):
    def ask(estimate, seen):
        assert not {"tap_powers", "paths", "channel", "delay", "doppler"} & set(dir(seen.waveform))
        if waveform == "ksp-ofdm":  # its channel is fixed, so its profile is the channel
            assert np.ptp(seen.waveform.prior.variances) == 0

    dsp.compare([_Asks(ask)], snr_db=10, frames=1, iterations=1, waveform=waveform)


def test_only_perfect_may_know_the_channel():
    class Cheat(dsp.Estimator):
        knows_channel = True

    with pytest.raises(ValueError, match="only perfect"):
        dsp.compare([Cheat()], snr_db=10)


def test_each_tap_of_ncd_em_moves_by_its_share_of_the_noise():
    def ask(estimate, seen):
        best = seen.normal_equations(range(3)).solve()
        after = ESTIMATORS["ncd-em"].update(estimate, seen)
        left = (after.taps(range(3)) - best) / (estimate.taps(range(3)) - best)
        assert left[0, 0] == pytest.approx([6 / 7, 5 / 7, 3 / 7], abs=1e-3)

    dsp.compare(
        [_Asks(ask)], snr_db=10, frames=1, iterations=1, modulation="qpsk", taps=3, beta_ratio=2
    )
