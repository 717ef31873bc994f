"""A stand-in for SoundCard on macOS. Devices are numbered in the order that MICROPHONES gives."""

import os
import time

import numpy as np


class Device:
    channels, isloopback = 1, False

    def __init__(self, number, name):
        self.id, self.name = number, name

    def recorder(self, samplerate, channels=None, blocksize=None):
        if blocksize and blocksize > 512:
            raise TypeError("blocksize must be between 15 and 512")
        return self

    def __enter__(self):
        return self

    def record(self, count):
        time.sleep(count / 48_000)
        return np.full((count, 1), self.id)


def all_microphones(include_loopback=False):
    return [Device(*each) for each in enumerate(os.environ["MICROPHONES"].split(), 70)]


def all_speakers():
    return []


def default_speaker():
    raise AssertionError


def default_microphone():
    return all_microphones()[0]
