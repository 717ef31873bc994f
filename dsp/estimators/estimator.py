"""What the receiver loop asks of an estimator."""

from typing import ClassVar

from dsp.coding.chain import Detection
from dsp.constellation import Symbols
from dsp.estimate import Estimate
from dsp.statistics import Statistics
from dsp.waveforms.waveform import Waveform


class Estimator:
    """One way to improve a channel estimate from the data. Most need only `update`."""

    name: ClassVar[str]  # on the command line
    label: ClassVar[str]  # in the window
    summary: ClassVar[str] = ""
    equation: ClassVar[str] = ""
    iterates: ClassVar[bool] = True
    stops: ClassVar[bool] = False  # whether a frame is finished once its feedback repeats
    knows_channel: ClassVar[bool] = False

    def unfit(self, waveform: Waveform) -> str | None:
        """Return why this estimator's model does not fit `waveform`, if it does not."""
        return None

    def feedback(self, detection: Detection) -> Symbols:
        """Return what to believe about the data symbols: by default, their posterior moments."""
        return detection.soft()

    def update(self, estimate: Estimate, seen: Statistics) -> Estimate:
        """Return the next estimate."""
        return estimate
