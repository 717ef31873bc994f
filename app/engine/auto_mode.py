"""Choosing the room mode from the blocks that come back."""

from dsp.room.format.modes import DEFAULT_MODE, INAUDIBLE, MODES, Mode
from dsp.room.receiver.link_quality import LinkQuality

_AGREEING = 5  # blocks in a row that must point the same way: one test message
_WIDE_HZ = 15_000  # a mode that reaches this far measures most of the band
_NARROW_BLOCKS = 30  # the fewest between two looks at the whole band


class ModeChooser:
    def __init__(self) -> None:
        self._latest: LinkQuality | None = None
        self._suggested: list[Mode] = []
        self._narrow_blocks = _NARROW_BLOCKS

    def after(self, quality: LinkQuality) -> Mode | None:
        """Return the mode to change to, if any. The same quality may be given many times."""
        mode, wide = quality.mode, MODES[DEFAULT_MODE]
        if quality is self._latest or mode.preamble is INAUDIBLE:  # whoever chose that wants quiet
            return None
        earlier = self._suggested if self._latest and self._latest.mode is mode else []
        self._latest, self._suggested = quality, [*earlier, quality.best_mode][-_AGREEING:]
        self._narrow_blocks = 0 if mode.ofdm.high_hz > _WIDE_HZ else self._narrow_blocks + 1
        rates = [each.bits_per_second - mode.bits_per_second for each in self._suggested]
        if len(rates) < _AGREEING or min(rates) <= 0 <= max(rates):
            return None
        # A narrow mode cannot tell when the rest of the band has cleared.
        if min(rates) > 0 and self._narrow_blocks >= _NARROW_BLOCKS:
            return wide
        return min(self._suggested, key=lambda each: each.bits_per_second)
