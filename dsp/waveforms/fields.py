"""The settings that several waveforms share, each described once."""

from typing import Annotated

from dsp.coding.chain import tidy_code
from dsp.coding.puncturing import tidy_rate
from dsp.modulation.constellation import CONSTELLATIONS
from dsp.settings import CODING, LAYOUT, RECEIVER, Choice, Number, Switch, Text

POWERS_OF_TWO = tuple(2**n for n in range(1, 15))

# fmt: off
Modulation = Annotated[str, Choice(
    "Modulation", CODING, "The Gray-labelled constellation on each data subcarrier.",
    {name: constellation.label for name, constellation in CONSTELLATIONS.items()},
    {"2psk": "bpsk", "psk8": "8psk", **dict.fromkeys(["4qam", "qam4", "4psk"], "qpsk")}
    | {f"qam{order}": f"{order}qam" for order in (16, 64, 256)},
)]
CodeName = Annotated[str, Text(
    "Code", CODING,
    "none, turbo, ldpc, or a convolutional code's octal generators. Feedback goes after a slash.",
    tidy_code, ("none", "5,7", "23,35", "133,171", "133,171,165", "33/23", "turbo", "ldpc"),
)]
Rate = Annotated[str, Text(
    "Code rate", CODING, "The rate that puncturing raises the code to. native leaves it as it is.",
    tidy_rate, ("native", "1/2", "2/3", "3/4", "5/6", "7/8"),
)]
Subcarriers = Annotated[int, Number(
    "Subcarriers", LAYOUT, "The FFT size.", 8, 16384,
    stops=POWERS_OF_TWO[2:],
)]
Prefix = Annotated[int, Number(
    "Cyclic prefix", LAYOUT, "Echoes later than this leak into the next symbol.", 0, 4096,
    unit="samples",
)]
Nulls = Annotated[int, Number(
    "Null subcarriers", LAYOUT,
    "Unused: DC, and the rest at the band's edges. 802.11a has 12 in 64.", 0, 8192,
)]
PilotSpacing = Annotated[int, Number(
    "Pilot spacing", LAYOUT, "One subcarrier in this many is a pilot.", 2, 256, unit="carriers",
    stops=POWERS_OF_TWO[:8],
)]
Noise = Annotated[str, Choice(
    "Noise variance", RECEIVER, "Whether the receiver is told the noise variance or estimates it.",
    {"given": "Given", "estimated": "Estimated"},
)]
SoftSymbols = Annotated[str, Choice(
    "Soft symbols", RECEIVER,
    "A symbol's probability: the product of its bits' posteriors, or its likelihood times the "
    "decoder's extrinsic probabilities.",
    {"product": "Product of bits", "joint": "Likelihood × extrinsic"},
)]
TurboIterations = Annotated[int, Number(
    "Turbo iterations", RECEIVER, "Passes of the turbo decoder each time it starts afresh.", 1, 32
)]
Embedded = Annotated[bool, Switch(
    "Embedded estimation", RECEIVER,
    "Keep the turbo decoder's state between EM iterations, and give it one pass in each.",
)]
# fmt: on
