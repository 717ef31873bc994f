"""The sound card.

SoundCard runs in child processes. Its calls have no time-out, it connects once on import, and it
aborts the whole process if the sound server dies. A child can be timed, ended and started again,
and never waits for the engine to let go of the GIL.
"""
