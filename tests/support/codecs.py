"""Sound as a phone saves it."""

import av
import numpy as np

from tests.support import air


def encoded(path, sound, codec, container=None, video=False, bit_rate=96_000):
    with av.open(path, "w", container) as file:
        file.metadata["title"] = "Resume"
        film = video and file.add_stream("mpeg4", 5, width=32, height=32)
        stream = file.add_stream(codec, air.RATE, layout="mono", bit_rate=bit_rate)
        if film:
            file.mux(film.encode(av.VideoFrame(32, 32, "yuv420p")))
        frame = av.AudioFrame.from_ndarray(sound.T.astype(np.float32, order="C"), "flt", "mono")
        frame.rate = air.RATE
        file.mux([*stream.encode(frame), *stream.encode(None)])
    return path
