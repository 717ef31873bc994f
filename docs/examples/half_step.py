from dsp import Estimate, Estimator, Statistics


class HalfStep(Estimator):
    """Moves half way to the least-squares fit on each pass."""

    equation = r"h \leftarrow \frac{1}{2} (h + G^{-1} b)"

    def update(self, estimate: Estimate, seen: Statistics) -> Estimate:
        delays = seen.waveform.delays
        best = seen.normal_equations(delays).solve()
        return estimate.with_taps((estimate.taps(delays) + best) / 2, delays)
