"""Estimators raced on the same simulated frames, in one call."""

from collections.abc import Iterable
from dataclasses import dataclass

from dsp.estimators.estimator import Estimator
from dsp.numerics.arrays import Real
from dsp.registry import fitting_estimator
from dsp.settings import Number, SettingError
from dsp.simulation.baseband import Radio, simulate
from dsp.simulation.scoring import Score


@dataclass(frozen=True)
class Rates:
    """One estimator's results. Each has a value for every iteration, from 0."""

    ber: Real
    fer: Real
    mse: Real
    evm: Real
    log_likelihood: Real


def compare(
    estimators: Iterable[str | Estimator], *, snr_db: float, iterations: int = 4,
    frames: int = 1000, seed: int = 1, waveform: str = "cp-ofdm", **settings: object,
) -> dict[str, Rates]:  # fmt: skip
    """Return each estimator's error rates, by its name. A bad setting raises ValueError.

    `estimators` holds built-in names or instances of your own. `settings` are the waveform's and
    its channel's, as `--set` takes them. The numbers are those of `ofdmscope run` with the same
    settings and seed.

    >>> results = compare(["pilots", "cl-em"], snr_db=20, frames=500, taps=6)
    >>> results["cl-em"].mse.shape  # the first estimate, and four iterations
    (5,)
    >>> round(results["pilots"].mse[0] / results["cl-em"].mse[-1])  # 128 subcarriers over 8 pilots
    16
    """
    snr_db = Number("", "", "", -100, 150, 0.5).parse("snr_db", snr_db)
    iterations = int(Number("", "", "", 0, 100).parse("iterations", iterations))
    frames = int(Number("", "", "", 1, 10**9).parse("frames", frames))
    radio = Radio.of(waveform, **settings)
    racing = [fitting_estimator(each, radio.waveform) for each in estimators]
    if len({each.name for each in racing}) < len(racing):
        raise SettingError("Two estimators have the same name. Give each a name of its own.")
    totals: dict[str, Score] = {}
    for index, done in enumerate(range(0, frames, radio.batch_frames)):
        count = min(radio.batch_frames, frames - done)
        trial = simulate(radio, snr_db, seed, index, -(-count // radio.slots))
        for estimator, passes in trial.passes(racing, iterations):
            score, name = trial.score(estimator, passes, iterations, count), estimator.name
            totals[name] = totals[name] + score if name in totals else score
    return {
        name: Rates(score.rates["ber"], score.rates["fer"], score.rates["mse"], **score.fit)
        for name, score in totals.items()
    }
