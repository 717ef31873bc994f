"""The machine's sound devices."""

from dataclasses import dataclass

from app.audio.advice import describe_failure
from app.audio.clock import awake_s
from app.audio.process import Child
from app.errors import JobError

_PATIENCE_S = 8
_POLL_S = 0.05


@dataclass(frozen=True)
class Device:
    id: str
    name: str
    channels: int
    default: bool
    loopback: bool = False  # an input that hears what an output plays, and not the room


@dataclass(frozen=True)
class Devices:
    outputs: list[Device]
    inputs: list[Device]

    def output(self, wanted: str | None) -> Device:
        return _find(self.outputs, wanted, "output")

    def input(self, wanted: str | None) -> Device:
        return _find(self.inputs, wanted, "input")


def list_devices() -> Devices:
    """Ask the sound system, or raise JobError with what is missing."""
    answers: list[list[list[tuple[str, str, int, bool, bool]]]] = []
    child = Child(lambda kind, value: answers.append(value), "list")
    deadline = awake_s() + _PATIENCE_S
    while not child.ended.wait(_POLL_S) and awake_s() < deadline:
        pass
    child.close()
    if not answers:
        silent = "The sound server does not answer. Restart it."
        problem = describe_failure(*child.failure) if child.failure else silent
        raise JobError(f"{problem} Simulation and sound files work without it.")
    return Devices(*([Device(*row) for row in rows] for rows in answers[0]))


def _find(devices: list[Device], wanted: str | None, role: str) -> Device:
    """Match an id or a whole name. SoundCard's look-up is fuzzy, and can pick another device."""
    if not devices:
        raise JobError(f"This machine has no sound {role}. Plug one in, and try again.")
    if wanted is None:
        usual = [each for each in devices if each.default]
        if usual := usual or [each for each in devices if not each.loopback]:
            return usual[0]
        raise JobError(
            "This machine has no microphone, but only loopbacks, which hear what it plays itself. "
            f"Plug one in, or choose a loopback with --input {devices[0].id}."
        )
    found = [each for each in devices if each.id == wanted]
    found = found or [each for each in devices if each.name.casefold() == wanted.casefold()]
    if len(found) == 1:
        return found[0]
    problem = "Several sound devices are" if found else f"No sound {role} is"
    choices = ", ".join(each.id for each in found or devices)
    raise JobError(f"{problem} called {wanted!r}. Choose from: {choices}.")
