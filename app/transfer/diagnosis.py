"""Why a message did not arrive, and what to do about it, in sentences."""

import math
from collections.abc import Iterator, Sequence

from app.audio.advice import voice_processing_switch
from app.storage.recordings import Recording
from app.transfer.inbox import Inbox
from app.transfer.message import Assembly
from app.words import counted
from dsp.acoustic.events import BAD_CHECKSUM, BAD_HEADER, SAMPLES_DROPPED
from dsp.room.format.modes import Mode
from dsp.room.receiver.link_quality import LinkQuality

_NAMED_GAPS = 12
_FULL_RATE = 44_100
_REACHED = 0.95  # of a mode's band, below which the path counts as too narrow
_TELEPHONE_HZ = 4300  # a call stops at 4 kHz, and converting its rate smears that a little
_SPEECH_CODECS = ("amr", "gsm", "g72", "speex")
_CLOCK_ERROR = 0.03  # a speed further from 1 than this comes from a wrong label
# A codec's noise changes from block to block, and with the mode. Through Opus, AAC and MP3 at 24 to
# 128 kbit/s, half of all advice failed with no margin, and none with 2 dB.
_CODEC_MARGIN_DB = 3
_REPEAT = "Send it again, or add --repeat 2: a repeat fills in what is missing."
_LATE = "Start the recording, or `receive`, before the sound starts."


def diagnose(inbox: Inbox, recordings: Sequence[Recording], dropped: int) -> Iterator[str]:
    assembly = next(iter(inbox.unfinished), None)
    if assembly:
        yield _missing(assembly)
    if inbox.lost:
        reasons = ", ".join(f"{count} {reason}" for reason, count in inbox.lost.items())
        yield f"Blocks lost: {reasons}."
    yield from _damage(recordings)
    yield from _faults_of_files(inbox, recordings)
    if inbox.clipped:
        yield "The input was clipping. Lower the volume or the microphone's gain."
    if dropped:
        yield f"The sound system reported {counted(dropped, 'gap')}. Close busy programs."
    slower = _slower_mode(inbox.quality, inbox, recordings)
    for_speech = any(each.codec.startswith(_SPEECH_CODECS) for each in recordings)
    if for_speech or (inbox.survey.top_hz < _TELEPHONE_HZ and not slower):
        yield (
            "The sound is too narrow, as after a call or a speech codec (GSM, AMR). Those keep "
            "only voices, so a slower mode will not help. Use a recorder that saves WAV, FLAC or "
            "M4A, and no telephone line."
        )
    elif assembly:
        yield from _why_incomplete(inbox, assembly, recordings)
    else:
        yield _why_nothing(inbox, live=not recordings)
    yield from _others(inbox.unfinished[1:], inbox, recordings)


def undelivered(inbox: Inbox, recordings: Sequence[Recording]) -> Iterator[str]:
    """Name all that was heard, or may have been, besides the messages that are whole."""
    whole = {(each.id, name) for each in inbox.messages for name in ("", each.name)}
    lost = [each for each in inbox.unfinished if (each.id, each.name) not in whole]
    yield from _others(lost, inbox, recordings)
    for reason, count in inbox.unreadable.items():
        yield (
            f"{counted(count, 'transmission')} could not be identified ({reason}). Unless that "
            "was a repeat, a message is lost: send it again."
        )
    yield from _damage(recordings)


def _others(
    assemblies: Sequence[Assembly], inbox: Inbox, recordings: Sequence[Recording]
) -> Iterator[str]:
    for each in assemblies:
        named = f" ({', '.join(each.names)})" * bool(each.names)
        noisy = each.quality and each.quality.lost
        slower = _slower_mode(each.quality, inbox, recordings) if noisy else None
        how = f"with --mode {slower.name}" if slower else "to fill in the rest"
        yield (
            f"Another transmission{named} was heard too, but only {each.received:,} of its "
            f"{each.id.size:,} bytes arrived. Send it again {how}."
        )
    if inbox.abandoned:
        yield f"{counted(len(inbox.abandoned), 'more transmission')} did not arrive whole either."


def _damage(recordings: Sequence[Recording]) -> Iterator[str]:
    for each in recordings:
        if gaps := each.gaps_s:
            more = f" and in {counted(len(gaps) - 1, 'more place')}" * (len(gaps) > 1)
            yield (
                f"{each.path.name} is damaged after {gaps[0]:.1f} s{more}. The rest was read, but "
                "what was sent there may be lost."
            )
        if each.cut_s is not None:
            yield f"{each.path.name} is damaged after {each.cut_s:.1f} s, and was read no further."


def describe_speed(recording: Recording) -> str:
    name, speed = recording.path.name, recording.speed
    if abs(speed - 1) < _CLOCK_ERROR:
        return (
            f"The clock of {name} is off by about {1e6 * abs(speed - 1):,.0f} ppm, which is past "
            "the limit for live sound. It was corrected first."
        )
    return (
        f"{name} has the wrong sample rate: it claims {recording.rate} Hz, and was read as "
        f"{recording.rate * speed:.0f} Hz."
    )


def to_advise_from(
    quality: LinkQuality, inbox: Inbox, recordings: Sequence[Recording]
) -> LinkQuality:
    """Return what the next transmission can count on."""
    # A voice note may have been converted to WAV since.
    coded = any(each.lossy for each in recordings) or inbox.survey.shows_codec(quality)
    return quality.with_margin(_CODEC_MARGIN_DB) if coded else quality


def _slower_mode(
    quality: LinkQuality | None, inbox: Inbox, recordings: Sequence[Recording]
) -> Mode | None:
    if not quality:
        return None
    advised = to_advise_from(quality, inbox, recordings).advised_mode
    return advised if advised.bits_per_second < quality.mode.bits_per_second else None


def _missing(assembly: Assembly) -> str:
    gaps = [f"{gap.start} to {gap.stop - 1}" for gap in assembly.missing]
    more = f" and {len(gaps) - _NAMED_GAPS} more parts" if len(gaps) > _NAMED_GAPS else ""
    named = ", ".join(gaps[:_NAMED_GAPS]) + more
    whole = f"{assembly.id.size}" + f" ({', '.join(assembly.names)})" * bool(assembly.names)
    return f"Missing: bytes {named}, of {whole}." if gaps else "Its one block is missing."


def _faults_of_files(inbox: Inbox, recordings: Sequence[Recording]) -> Iterator[str]:
    quality = inbox.quality
    for each in recordings:
        name, rate = each.path.name, each.rate
        if rate < _FULL_RATE and not (quality and 2 * quality.mode.ofdm.high_hz < rate):
            yield (
                f"{name} has a sample rate of {rate} Hz, so it holds nothing above "
                f"{rate / 2000:g} kHz. Record at 44.1 kHz or more."
            )
        if each.lossy and (inbox.lost[BAD_CHECKSUM] or not inbox.unfinished):
            yield (
                f"{name} is in a lossy format ({each.codec}), which adds noise. "
                "Record as WAV or FLAC, or at a higher bit rate."
            )


def _why_incomplete(
    inbox: Inbox, assembly: Assembly, recordings: Sequence[Recording]
) -> Iterator[str]:
    quality = inbox.quality
    if assembly.received and not assembly.start and inbox.survey.starts_in_signal:
        yield f"The recording starts late, after the transmission had begun. {_LATE}"
    if inbox.lost[SAMPLES_DROPPED]:
        yield "Samples are missing from the sound: it was cut, or the recorder dropped some."
    if not (quality and inbox.lost[BAD_CHECKSUM]):
        yield _REPEAT
        return
    top_hz = min(quality.top_hz or math.inf, inbox.survey.top_hz)
    if top_hz < _REACHED * quality.mode.ofdm.high_hz:
        yield (
            f"The path is too narrow: nothing above {top_hz / 1000:.1f} kHz got through, "
            f"and mode {quality.mode.name} reaches {quality.mode.ofdm.high_hz / 1000:.1f} kHz."
        )
    if slower := _slower_mode(quality, inbox, recordings):
        yield f"Send it again with --mode {slower.name}."
    elif assembly.received:
        yield _REPEAT
    elif any(each.lossy for each in recordings):
        yield "No slower mode is left. Raise the recorder's bit rate, or move closer."
    else:
        yield f"Move closer, or raise the volume. {voice_processing_switch()}"


def _why_nothing(inbox: Inbox, live: bool) -> str:
    if inbox.test_frames:
        return (
            "Only test frames were heard, and no file or text. Use `run` or the window for those."
        )
    if inbox.lost[BAD_HEADER]:
        clocks = " The two clocks may also be over 2,500 ppm apart: record it, and use --wav."
        return (
            "A transmission was heard, but its header, which is the same in every mode, is too "
            f"noisy or too distorted to read. Move closer. {voice_processing_switch()}"
        ) + clocks * live
    if inbox.survey.starts_in_signal:
        return f"The recording seems to start late, in the middle of a transmission. {_LATE}"
    if inbox.survey.holds_signal:
        return (
            "Something like a transmission was heard, but not its preamble. A loudspeaker that "
            "sleeps swallows that: send it again with --lead 1. Otherwise, move closer."
        )
    if live:
        return f"Nothing was received. {inbox.level.advice()}"
    return (
        "No transmission was found. Give a recording of all that `ofdmscope send` plays. "
        "For mode inaudible, it must hold the treble up to 20 kHz."
    )
