"""Taking hum and bangs out of a sound, before a block is equalised."""

import numpy as np

from dsp.acoustic.hum import without_hum
from dsp.numerics.arrays import TINY, Real, smooth

# A bang is muted, or it would ring through the equaliser. It is told by its power over 5 ms,
# against a quantile of the sound around it. A chirp that sweeps over a resonance stays under this.
_ENVELOPE, _USUAL_QUANTILE, _BANG = 257, 0.75, 12


def cleaned(sound: Real) -> Real:
    """Return a sound without hum or bangs."""
    sound = without_hum(sound)
    envelope = smooth(sound**2, _ENVELOPE)
    sounding = envelope[:: _ENVELOPE // 2]
    sounding = sounding[sounding >= np.median(sounding) / _BANG]
    limit = np.float32(_BANG * np.quantile(sounding, _USUAL_QUANTILE) + TINY)
    return sound * (limit / np.maximum(envelope, limit))
