"""Recordings that are damaged, joined, or longer than their headers say."""

import io
import os
import subprocess
import sys
import wave

import av
import numpy as np
import pytest
import soundfile
from scipy.signal import correlate

from app.storage.recordings import Recording, read_blocks, writing_wav
from app.storage.samples import RawFormat
from app.storage.sources import Source
from app.storage.wav import pack_header, peek_header, read_wavs

RATE = 48_000
NOISE = np.random.default_rng(1).integers(-9000, 9000, (4 * RATE, 1)) / 2**15


def encoded(sound=NOISE, rate=RATE, **how):
    file = io.BytesIO()
    soundfile.write(file, sound, rate, **{"format": "WAV", **how})
    return file.getvalue()


def streamed(codec, container, *sounds, quality=None):
    """Return it as FFmpeg writes it to a pipe, where it cannot go back to the header."""
    pieces = []
    pipe = type("Pipe", (), {"write": lambda _, data: pieces.append(bytes(data))})()
    with av.open(pipe, "w", container) as file:
        stream = file.add_stream(codec, RATE, layout="mono", options=quality)
        sound = np.vstack(sounds).T.astype(np.float32, order="C")
        frame = av.AudioFrame.from_ndarray(sound, "flt", "mono")
        frame.rate, frame.pts = RATE, 0
        file.mux([*stream.encode(frame), *stream.encode(None)])
    return b"".join(pieces)


def read(path, data):
    path.write_bytes(data)
    recording = Recording(path)
    return recording, [np.vstack(list(part)) for part in recording.parts()]


def with_length(data, length):
    return data[:40] + length.to_bytes(4, "little") + data[44:]


def test_a_flipped_byte_costs_a_flac_one_frame_and_the_rest_keeps_its_place(tmp_path):
    data = bytearray(encoded(format="FLAC"))
    data[len(data) // 2] ^= 255
    recording, (sound,) = read(tmp_path / "a", data)
    wrong = np.flatnonzero(sound != NOISE)
    assert np.ptp(wrong) < 4608 and not sound[wrong].any()
    assert recording.gaps_s == [pytest.approx(wrong[0] / RATE, abs=0.01)] and not recording.cut_s


@pytest.mark.parametrize("kind", ["OGG", "MP3"])
@pytest.mark.parametrize("share", [0.2, 0.6])
def test_a_lossy_file_is_read_past_a_hole(tmp_path, kind, share):
    data = bytearray(encoded(format=kind))
    data[int(share * len(data)) : int(share * len(data)) + 5000] = bytes(5000)
    recording, (sound,) = read(tmp_path / "a", data)
    assert recording.gaps_s and len(sound) > 0.8 * len(NOISE)
    last = NOISE[-RATE // 2 :]
    assert correlate(sound, last).max() > 0.5 * (last**2).sum()


@pytest.mark.parametrize("kind", ["WAV", "FLAC", "AIFF"])
def test_a_file_that_is_cut_short_says_where(tmp_path, kind):
    data = encoded(format=kind)
    assert read(tmp_path / "a", data[: len(data) // 2])[0].cut_s == pytest.approx(2, abs=0.1)


def test_a_variable_rate_mp3_with_no_length_is_read_to_its_end(tmp_path):
    variable = {"flags": "+qscale", "global_quality": "472"}
    data = streamed("libmp3lame", "mp3", NOISE[:9000], 0 * NOISE, quality=variable)
    assert soundfile.info(io.BytesIO(data)).duration < 2  # guessed from the loud start
    recording, (sound,) = read(tmp_path / "a", data)
    assert len(sound) >= 9000 + len(NOISE) and not (recording.gaps_s or recording.cut_s)


@pytest.mark.parametrize("kind", ["FLAC", "OGG", "MP3"])
def test_joined_files_are_read_whole_and_are_not_called_damaged(tmp_path, kind):
    recording, parts = read(tmp_path / "a", 2 * encoded(format=kind))
    assert sum(map(len, parts)) == pytest.approx(2 * len(NOISE), rel=0.02)
    assert not (recording.gaps_s or recording.cut_s)


@pytest.mark.parametrize(
    "first",
    [
        pytest.param(encoded(), id="plain"),
        pytest.param(encoded() + b"LIST\x04\0\0\0INFO", id="with tags"),
        pytest.param(encoded(format="RF64"), id="RF64"),
        pytest.param(with_length(encoded(), 0xFFFF_FFFF), id="of unknown length"),
    ],
)
def test_joined_wavs_may_differ_in_their_format(tmp_path, first):
    stereo = NOISE[:9000] * [1, -1]
    second = encoded(stereo, subtype="PCM_24", format="WAVEX") + encoded(NOISE[:8000], 8000)
    recording, (a, b, c) = read(tmp_path / "a", first + second)
    assert np.array_equal(a, NOISE) and np.array_equal(b, stereo) and len(c) == RATE
    assert not (recording.gaps_s or recording.cut_s)
    assert np.vstack(list(read_blocks(tmp_path / "a"))).shape == (5 * RATE + 9000, 1)


@pytest.mark.parametrize("how", [{"format": "FLAC"}, {"subtype": "IMA_ADPCM"}])
def test_what_cannot_be_read_after_a_wav_is_not_passed_over(tmp_path, how):
    assert read(tmp_path / "a", encoded() + encoded(**how))[0].cut_s == pytest.approx(4)


@pytest.mark.parametrize("piece", [1, 7, 50])
def test_a_header_is_found_however_a_pipe_cuts_it_up(piece):
    file = io.BytesIO(3 * with_length(encoded(NOISE[:100], subtype="PCM_24"), 0))
    source = Source(lambda: file.read(piece))
    found = [
        each.values for each in read_wavs(source, peek_header(source)) if hasattr(each, "rate")
    ]
    assert np.array_equal(np.vstack(found), np.tile(NOISE[:100], (3, 1)))


def test_samples_past_the_stated_length_are_read_as_they_are_past_4_gib(tmp_path):
    """A wrapped length need not be a whole number of samples."""
    data = with_length(encoded(subtype="PCM_24"), 1000)
    assert np.array_equal(*read(tmp_path / "a", data)[1], NOISE)


def test_a_recording_is_plain_wav_to_other_programs(tmp_path):
    with writing_wav(tmp_path / "a.wav", 2) as append:
        append(NOISE[:500] * [1, -9])
    with wave.open(str(tmp_path / "a.wav")) as file:
        assert file.getparams()[:4] == (2, 3, RATE, 500)
    expected = (NOISE[:500] * [1, -9]).clip(-1, 1)
    assert soundfile.read(tmp_path / "a.wav")[0] == pytest.approx(expected, abs=2**-22)


def test_a_recording_past_4_gib_becomes_rf64(tmp_path):
    with writing_wav(tmp_path / "a.wav", 2) as append:
        append(NOISE[:500] * [1, -1])
        (draft,) = tmp_path.iterdir()
        os.truncate(draft, draft.stat().st_size + 6 * 5 * 3600 * RATE)  # five hours, sparse
    with soundfile.SoundFile(tmp_path / "a.wav") as file:
        assert (file.format, file.frames) == ("RF64", 500 + 5 * 3600 * RATE)
        assert file.read(500) == pytest.approx(NOISE[:500] * [1, -1], abs=2**-22)
    (tmp_path / "a.wav").unlink()


def test_rf64_is_read_at_its_true_length():
    file = io.BytesIO(pack_header(RawFormat("s24le", RATE, 2), 6 << 32, grows=True))
    assert peek_header(Source(file.read)).length == 6 << 32


def test_a_recording_is_kept_if_its_thread_is_still_busy_as_the_program_ends(tmp_path):
    script = f"""
import pathlib, threading, numpy
from app.storage.recordings import writing_wav
begun = threading.Event()
def record():
    with writing_wav(pathlib.Path({str(tmp_path / "a.wav")!r}), 1) as append:
        append(numpy.zeros((500, 1)))
        begun.set()
        threading.Event().wait()
threading.Thread(target=record, daemon=True).start()
begun.wait()
"""
    subprocess.run([sys.executable, "-c", script], check=True)
    assert soundfile.info(tmp_path / "a.wav").frames == 500
