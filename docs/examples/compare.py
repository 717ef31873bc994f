"""Race an estimator of your own against the built-in ones, as you would in a notebook."""

import dsp


class Shrunk(dsp.Estimator):
    """Least squares, pulled towards zero as a Wiener filter would pull it."""

    def update(self, estimate: dsp.Estimate, seen: dsp.Statistics) -> dsp.Estimate:
        delays = seen.waveform.delays
        equations = seen.normal_equations(delays)
        variance = estimate.noise_variance.reshape(len(equations.energy), 1, -1)
        noise = variance.mean(axis=2, keepdims=True) / equations.energy
        return estimate.with_taps(equations.solve() / (1 + len(delays) * noise), delays)


results = dsp.compare(["pilots", "cl-em", Shrunk()], snr_db=12, iterations=4, frames=1000, taps=6)
for name, rates in results.items():
    print(f"{name:8} BER {rates.ber[-1]:.2e}   MSE {rates.mse[-1]:.2e}")
