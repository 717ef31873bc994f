"""The start of every burst: a chirp to find it by, and a few checksummed bytes that describe it."""

import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsp.acoustic.hum import faded, without_hum
from dsp.acoustic.ofdm import RAMP, AudioOfdm
from dsp.coding.chain import Chain
from dsp.modulation.constellation import CONSTELLATIONS, Equalised
from dsp.numerics.arrays import TINY, Complex, Index, Real, phasor, power, smooth
from dsp.numerics.fft import fft, ifft, rfft
from dsp.numerics.randomness import Repeatable, Stream
from dsp.numerics.resampling import reclock

MAX_PPM = 2600
_CLIPPING_RATIO = 1.8  # peak over RMS. The header bears much distortion, so it can be loud
_CHIRP_GAIN = 1.35  # its level is steady, so it has room for more
_PILOT_SPACING = 8
_CHECKSUM = 4  # bytes
# The reader's numbers were tuned on diffuse synthetic rooms at 0 dB.
_CLOCK_STEP = 0.3  # spacings that the top subcarrier moves between two guesses of the clock error
_CLOCK_TRIALS = 24  # finer ones around each guess, for each symbol of the header
_LEVEL_SUBCARRIERS = 17  # that share one measure of the received power
_PROFILE_TAPS = 15  # that share one measure of the delay profile
_NOISE_QUANTILE = 0.25  # of that profile: the level of the delays that hold only noise
_FINE = 8  # points of a spectrum for each subcarrier, when a guess of the clock only rescales it
# Standard deviations by which the pilots must agree with the chirp, for a guess to be decoded. The
# weakest header that decodes has about 6.
_AGREEMENT = 3.5
_BAND_PILOTS = 15  # that share one measure of whether their part of the band gets through


@dataclass(frozen=True)
class Preamble:
    """A chirp symbol, then QPSK symbols that repeat one rate-1/3 codeword as often as it fits."""

    ofdm: AudioOfdm
    symbols: int  # after the chirp
    capacity: int  # bytes

    @property
    def length(self) -> int:
        return (1 + self.symbols) * self.ofdm.period + RAMP

    @cached_property
    def template(self) -> Complex:
        """The chirp as an analytic signal. Soft ends keep hum from matching it."""
        spectrum = np.zeros(self.ofdm.size, np.complex64)
        spectrum[self.ofdm.band] = self.ofdm.chirp()
        return faded(ifft(spectrum))

    @cached_property
    def _chain(self) -> Chain:
        symbols = 3 * (8 * (self.capacity + _CHECKSUM) + 6) // 2
        draw = Repeatable(0, 0, Stream.LAYOUT)
        return Chain.draw(CONSTELLATIONS["qpsk"], "133,171,165", "native", symbols, draw)

    @cached_property
    def _scrambler(self) -> Complex:
        """Known phases on every subcarrier. On the pilots they are all that is sent."""
        return Repeatable(0, 0, Stream.DATA).qpsk(self.symbols, self.ofdm.count)

    @cached_property
    def _is_data(self) -> Real:
        return np.arange(self.ofdm.count) % _PILOT_SPACING > 0

    def sound(self, message: bytes) -> Real:
        """Return the preamble for `capacity` bytes, with an RMS of 1 and peaks of about 2.5."""
        waves = self.ofdm.to_time(self.grid(message))
        return self.ofdm.with_prefix(waves) / np.float32(self.ofdm.rms)

    def grid(self, message: bytes) -> Complex:
        """Return (symbols, subcarriers), the chirp first."""
        sealed = message + zlib.crc32(message).to_bytes(_CHECKSUM)
        word = self._chain.encode(np.unpackbits(np.frombuffer(sealed, np.uint8))[None])
        grid = self._scrambler.copy()
        grid[:, self._is_data] *= np.resize(word, (self.symbols, self._is_data.sum()))
        symbols = [_CHIRP_GAIN * self.ofdm.chirp(), self.ofdm.clipped(grid, _CLIPPING_RATIO)]
        return np.vstack(symbols)

    def read(self, sound: Real, start: int) -> tuple[bytes, float] | None:
        """Return the message and a rough clock error in ppm, if a whole preamble is at `start`."""
        ofdm, sound, first = self.ofdm, without_hum(sound), start - self.ofdm.prefix // 4
        for guess in self._likely_clocks(sound[first:]):
            steady = reclock(sound, guess, first, self.length)
            matched = self._matched(ofdm.to_frequency(ofdm.windows(steady, 1 + self.symbols)))
            ppm = float(self._trials[self._pilot_fits(matched).argmax()])
            matched *= phasor(ppm * self._turns)
            # A dead band's noise would drown the rest, but weights from few pilots add noise too.
            for weights in (1, self._getting_through(matched)):
                message = self._decode(matched * weights)
                if zlib.crc32(message[:-_CHECKSUM]).to_bytes(_CHECKSUM) == message[-_CHECKSUM:]:
                    return message[:-_CHECKSUM], guess + ppm
        return None

    @property
    def _clock_step(self) -> float:
        """In ppm."""
        return 1e6 * _CLOCK_STEP / self.ofdm.band.stop

    @cached_property
    def _trials(self) -> Real:
        return np.linspace(-1, 1, _CLOCK_TRIALS * self.symbols + 1) * self._clock_step

    @cached_property
    def _turns(self) -> Real:
        """By which 1 ppm turns each of the header's (symbols, subcarriers) from the chirp's."""
        ofdm = self.ofdm
        return np.outer(np.arange(1, self.symbols + 1), ofdm.bins) * ofdm.period / ofdm.size * 1e-6

    @cached_property
    def _pilot_phasors(self) -> Complex:
        return phasor(np.outer(self._turns[:, ~self._is_data], self._trials))

    @cached_property
    def _guesses(self) -> tuple[Real, Index, Complex]:
        """Return clock errors, where each puts the subcarriers, and what undoes its turns."""
        reach = round(MAX_PPM / self._clock_step)
        guesses = self._clock_step * np.arange(-reach, reach + 1)
        places = np.rint(_FINE * self.ofdm.bins / (1 + 1e-6 * guesses[:, None])).astype(int)
        to_middle = (places / _FINE - self.ofdm.bins) / 2  # phases count from a window's middle
        turns = guesses[:, None, None] * np.vstack([0 * self._turns[0], self._turns])
        return guesses, places, phasor(turns + to_middle[:, None])

    def _likely_clocks(self, sound: Real) -> Real:
        """Return the guesses under which the pilots agree with the chirp, the best first.

        A clock error stretches the spectrum, so one fine FFT serves them all.
        """
        ofdm, (guesses, places, turned_back) = self.ofdm, self._guesses
        fine = rfft(ofdm.windows(sound, 1 + self.symbols), _FINE * ofdm.size)
        matched = self._matched(fine[:, places].swapaxes(0, 1) * turned_back)
        by_chance = power(matched[..., ~self._is_data]).sum(axis=(1, 2)) / 2
        agreement = self._pilot_fits(matched).max(axis=1) / np.sqrt(by_chance + TINY)
        order = np.argsort(-agreement)
        return guesses[order[agreement[order] > _AGREEMENT]]

    def _matched(self, received: Complex) -> Complex:
        """Take (..., symbols, subcarriers), and match the header's to the chirp's response."""
        response = _denoised(received[..., :1, :] * self.ofdm.chirp().conj())
        # Weighting by the power near each subcarrier mutes whatever band a noise or a voice fills.
        # In a band that is dead, the response is only leakage, and is stronger than what came.
        heard = power(received).mean(axis=-2, keepdims=True)
        level = smooth(np.maximum(heard, power(response) / _CHIRP_GAIN**2), _LEVEL_SUBCARRIERS)
        return (
            received[..., 1:, :] * self._scrambler.conj() * (2 * response.conj() / (level + TINY))
        )

    def _pilot_fits(self, matched: Complex) -> Real:
        """Return how well the pilots fit each of the `_trials`."""
        pilots = matched[..., ~self._is_data]
        return (pilots.reshape(*matched.shape[:-2], -1) @ self._pilot_phasors).real

    def _getting_through(self, matched: Complex) -> Real:
        """Return a weight for each subcarrier, from how well the pilots around it match."""
        pilots = matched[:, ~self._is_data].real.mean(axis=0)
        return smooth(pilots, _BAND_PILOTS).repeat(_PILOT_SPACING)[: self.ofdm.count] ** 2

    def _decode(self, matched: Complex) -> bytes:
        count, copies = self._chain.length // 2, matched[:, self._is_data].ravel()
        total = np.pad(copies, (0, -len(copies) % count)).reshape(-1, count).sum(axis=0)
        # QPSK needs only the product.
        seen = Equalised(total[None], np.ones((1, count), np.float32))
        return np.packbits(self._chain.detect(seen).bits).tobytes()


def _denoised(response: Complex) -> Complex:
    """Shrink the delays that hold mostly noise."""
    taps = ifft(response)
    profile = smooth(power(taps), _PROFILE_TAPS) + TINY
    noise = np.quantile(profile, _NOISE_QUANTILE, axis=-1, keepdims=True).astype(np.float32)
    return fft(taps * np.maximum(1 - noise / profile, 0))
