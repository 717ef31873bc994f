import numpy as np

from dsp.estimators.estimator import Estimator
from dsp.numerics.arrays import Real
from dsp.room.estimation.drift import fit_drift
from dsp.room.estimation.echo import updated
from dsp.room.estimation.estimate import RoomEstimate
from dsp.room.estimation.gradient import Gradient
from dsp.room.estimation.noise import with_pilot_noise
from dsp.room.estimation.statistics import RoomStatistics
from dsp.room.format.waveform import RoomOfdm

_HIDDEN = 1.2  # the factor by which these fits may hide the noise on the pilots; tuned on drift
_STEPS = 3  # of conjugate gradients on g; the decoder improves between passes, so a few will do


class EchoEM(Estimator[RoomEstimate, RoomStatistics]):
    """EM for a room: the whole echo, its drift and the timing, with the ISI and ICI cancelled.

        τ ← τ + J⁻¹ ∇Q          the timing: a delay for each symbol
        g ← W (g + J⁻¹ ∇Q)      half a second of impulse response
        d ← W J⁻¹ ∇Q            its drift within the block
        Y ← Y − g ∗ x̄ − d ∗ m   what the equaliser is left with

    Each is a Newton step on the expected log-likelihood Q, whose slope is ∇Q and curvature J, taken
    from where the one before has left it. W is a Wiener weight for each delay, from the delay
    profile that the response itself shows. m is the soft symbols, and x̄ their extrinsic part. This
    is the project's own; J follows Louis (1982).
    """

    name, label = "echo-em", "Echo EM"
    summary = (
        "Learns the room's whole echo from the decoded data, follows its drift, and cancels it."
    )
    equation = (
        r"g \leftarrow W \, (g + J^{-1} \nabla Q)" "\n"
        r"Y \leftarrow Y - g \ast \bar{x} - d \ast m"
    )  # fmt: skip
    notation = (
        "g: impulse response; W: Wiener weights; ∇Q, J: the fit's slope and curvature; Y: "
        "received; m, x̄: soft symbols and their extrinsic part; d: drift"
    )
    waveforms = (RoomOfdm.name,)

    def update(self, estimate: RoomEstimate, seen: RoomStatistics) -> RoomEstimate:
        gradient = Gradient(seen, seen.slope)

        delays = gradient.delay_step()
        gradient = gradient.after_delays(delays).after_response(-estimate.drift)

        echo = updated(seen.earlier, estimate.echo, gradient.of_echo(), _STEPS)
        improved = estimate.with_echo(echo)
        gradient = gradient.after_response((improved.response - estimate.response)[0])

        response, usual = improved.response[0, 0], estimate.drift_strength
        drift = fit_drift(*gradient.of_drift(), response, usual, estimate.ofdm).change

        timing, cancellation = estimate.timing.later(delays), seen.cancellation()
        return improved.but(timing=timing, drift=drift, cancellation=cancellation).with_noise(
            _noise(seen)
        )


def _noise(seen: RoomStatistics) -> Real:
    """Lower the noise where the pilots show that the passes so far have explained much of it."""
    equalised, estimate, pilots = seen.equalised, seen.estimate, seen.block.layout.pilots
    measured = with_pilot_noise(estimate, equalised.points, equalised.precision, pilots)
    return np.minimum(_HIDDEN * measured.noise, estimate.noise)
