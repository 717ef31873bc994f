import numpy as np

from dsp.estimation.estimate import Estimate
from dsp.estimation.interpolation import interpolated
from dsp.estimation.statistics import Statistics
from dsp.estimators.estimator import Estimator


class LinearInterpolation(Estimator):
    """LS-linear: least squares at each pilot, and straight lines between the pilots.

    The lines run across each symbol that has pilots, and then along each subcarrier. After
    training symbols, as in 802.11a, it holds their mean, and each later symbol's pilots set its
    phase. Coleri, Ergen, Puri and Bahai (2002).
    """

    name, label = "linear", "LS-linear"
    summary = "Divides each received pilot by the one sent, and joins the results with lines."
    equation = r"\hat{H}_p = Y_p \,/\, X_p"
    notation = "Ĥₚ: the channel at a pilot; Xₚ, Yₚ: that pilot, sent and received"
    waveforms = ("cp-ofdm", "packet-ofdm", "wifi")
    iterates = False

    def first_estimate(self, estimate: Estimate, seen: Statistics) -> Estimate:
        response = interpolated(seen.by_subcarrier()).astype(np.complex64)
        return estimate.but(response=response.reshape(estimate.response.shape))
