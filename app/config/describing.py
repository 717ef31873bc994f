"""A set-up in words, for captions and labels."""

from collections.abc import Container, Mapping, Sequence

from app.config.setup import Setup
from app.words import inert
from dsp.settings import NONE, Choice

_SPEAK_FOR_THEMSELVES = ("modulation",)


def phrases(setup: Setup, without: Container[str] = ()) -> dict[str, str]:
    """Return a few words for the system, its medium and each setting that has an effect."""
    route, idle = setup.route, setup.idle.keys() - set(setup.senders_choice)
    said = {"system": setup.preset.title, "medium": setup.medium.value}
    if route.room and setup.medium.simulated:
        said["room"] = inert(route.room.path.name)
    said |= {key: phrase(setup, key) for key in setup.values if key not in idle}
    return {key: words for key, words in said.items() if key not in without}


def differences(described: Sequence[Mapping[str, str]]) -> list[list[str]]:
    """Return what sets each description apart. Another system is named by that alone."""

    def apart(own: Mapping[str, str]) -> list[str]:
        alike = [each for each in described if each["system"] == own["system"]]
        named = [own["system"]] * (len(alike) < len(described))
        return named + [own[key] for key in own if any(each.get(key) != own[key] for each in alike)]

    return [apart(own) for own in described]


def caption(setup: Setup, without: Container[str] = ()) -> str:
    return "; ".join(phrases(setup, without).values()) + "."


def phrase(setup: Setup, key: str) -> str:
    spec, value = setup.specs[key], setup.values[key]
    if key == "snr":
        return "no added noise" if setup.snr_db is None else f"Es/N0 {value:g} dB"
    shown = spec.options[value] if isinstance(spec, Choice) else spec.show(value) or "none"
    if key in _SPEAK_FOR_THEMSELVES:
        return shown
    name = spec.label if spec.label[1:2].isupper() else spec.label[0].lower() + spec.label[1:]
    return f"{name} {shown} {getattr(spec, 'unit', '') * (shown != NONE)}".rstrip()
