"""Every estimator by name. A line here puts one in the window and the commands."""

from dsp.estimators.classical_em import ClassicalEM
from dsp.estimators.decisions import HardDecisions
from dsp.estimators.estimator import Estimator
from dsp.estimators.joint_em import JointEM
from dsp.estimators.kalman_em import KalmanEM
from dsp.estimators.ksp_em import KnownPaddingEM
from dsp.estimators.linear import LinearInterpolation
from dsp.estimators.lmmse import Lmmse
from dsp.estimators.map_em import MapEM
from dsp.estimators.ml_em import MaximumLikelihoodEM
from dsp.estimators.noise_decomposition_em import NoiseDecompositionEM
from dsp.estimators.packet_em import PacketEM
from dsp.estimators.references import Perfect, PilotsOnly
from dsp.estimators.sbl_em import SparseBayesianEM
from dsp.estimators.signal_em import SignalEM, SimpleSignalEM
from dsp.room.estimation.echo_em import EchoEM
from dsp.settings import SettingError, match_name
from dsp.waveforms.waveform import Waveform

# The order sets each one's colour, so add new ones at the end.
ESTIMATORS: dict[str, Estimator] = {
    estimator.name: estimator
    for estimator in (
        Perfect(),
        PilotsOnly(),
        ClassicalEM(),
        NoiseDecompositionEM(),
        HardDecisions(),
        MapEM(),
        MaximumLikelihoodEM(),
        SignalEM(),
        SimpleSignalEM(),
        KnownPaddingEM(),
        JointEM(),
        EchoEM(),
        SparseBayesianEM(),
        KalmanEM(),
        LinearInterpolation(),
        Lmmse(),
        PacketEM(),
    )
}


class UnfitError(SettingError):
    """An estimator's model does not fit the waveform."""


def fitting_estimator(asked: str | Estimator, waveform: Waveform) -> Estimator:
    """Return the estimator of this name, or a user's own, if it can run on `waveform`."""
    if not isinstance(asked, Estimator):
        asked = ESTIMATORS[match_name(asked, ESTIMATORS, "estimator")]
    elif asked.knows_channel:
        raise SettingError(
            f"{asked.name} sets knows_channel, but only perfect is handed the true channel. "
            'Remove that line, and name "perfect" beside it.'
        )
    if reason := asked.unfit(waveform):
        raise UnfitError(f"{asked.name} cannot run here: {reason}.")
    return asked
