"""A set-up: everything that decides what the engine does. It is valid from the moment it exists."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, TypeVar

from app.config.fit import Fit
from app.config.medium import Medium
from app.config.presets import Preset
from app.config.route import NO_DEVICE, Route
from app.config.system import MAIN, Run, System, system_named
from dsp.acoustic.header import BurstHeader
from dsp.channels.channel import Channel
from dsp.channels.rooms import SyntheticRoom
from dsp.estimators.estimator import Estimator
from dsp.passband.path import PathProfile
from dsp.registry import ESTIMATORS
from dsp.settings import Number, SettingError, Settings, Spec, match_name
from dsp.simulation.baseband import Radio, noise_variance_at
from dsp.waveforms.table import BASEBAND_WAVEFORMS
from dsp.waveforms.waveform import Waveform

EBN0 = Number(
    "Eb/N0", MAIN, "An information bit's energy over the noise density.", -80, 130, 0.5, "dB"
)

Part = TypeVar("Part", bound=Settings)


@dataclass(frozen=True)
class Setup:
    preset: Preset
    route: Route
    settings: Mapping[str, Any]
    audio: Mapping[str, Any]  # what replaces them over sound
    chosen: tuple[str, ...] | None = None  # the estimators asked for, if not the preset's
    given: frozenset[str] = frozenset()  # the settings that the user has set, which a fit keeps
    path: PathProfile | None = None  # as the probe measured it

    @classmethod
    def of(cls, preset: Preset, route: Route | None = None, given: Iterable[str] = ()) -> Self:
        specs = system_named(preset.waveform).specs
        settings, audio = _parsed(preset.settings, specs), _parsed(preset.audio, specs)
        return cls(preset, route or Route(), settings, audio, given=frozenset(specs.keys() & given))

    def __post_init__(self) -> None:
        if self.route.output == self.route.input == NO_DEVICE:
            raise SettingError("The output and the input are both none. Keep one of them.")
        if self.medium.acoustic:
            self.header  # noqa: B018
        else:
            self.waveform.check_channel(self.channel)
        for name in self.chosen or ():
            if reason := self.unfit(name):
                raise SettingError(f"{name} cannot run here: {reason}. Choose another estimator.")
        self.estimators  # noqa: B018

    def __getstate__(self) -> dict[str, Any]:
        """It travels to a worker without what it has cached."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @cached_property
    def system(self) -> System:
        return system_named(self.preset.waveform)

    @property
    def medium(self) -> Medium:
        return self.route.medium(self.system.home)

    @property
    def specs(self) -> dict[str, Spec]:
        return self.system.specs

    @cached_property
    def fit(self) -> Fit:
        return Fit.of(self.system, self.route, self.path, self._over_sound, self.given)

    def part(self, kind: type[Part]) -> Part:
        """Return the settings of one kind. A system that has none of it gets their defaults."""
        return next((each for each in self._parts if isinstance(each, kind)), None) or kind()

    @property
    def run(self) -> Run:
        return self.part(Run)

    @property
    def waveform(self) -> Waveform:
        return self.part(self.system.waveform)

    @property
    def channel(self) -> Channel:
        return self.part(Channel)

    @cached_property
    def radio(self) -> Radio:
        """The waveform and the channel together, for a set-up in the radio channel."""
        return Radio(self.part(BASEBAND_WAVEFORMS[self.waveform.name]), self.channel)

    @cached_property
    def header(self) -> BurstHeader:
        """The header of the first burst of sound."""
        header = self.system.modem.first_header(self.waveform, self.values)
        if self.fit.probing:
            header = header.numbered(0, header.probe_frames)
        payload = self.route.payload
        return header.carrying(payload.bits, payload.width) if payload else header

    @cached_property
    def estimators(self) -> tuple[Estimator, ...]:
        names = _estimator_names(self.preset.estimators) if self.chosen is None else self.chosen
        return tuple(ESTIMATORS[name] for name in names if not self.unfit(name)) or (
            ESTIMATORS["pilots"],
        )

    @property
    def snr_db(self) -> float | None:
        """The Es/N0 of the noise that is added, if any is."""
        return self.run.snr if self.route.add_noise or self.medium is self.system.home else None

    @property
    def ebn0_db(self) -> float | None:
        if self.snr_db is None:
            return None
        return round(self.snr_db - 10 * math.log10(self.waveform.bits_per_symbol), 3) + 0.0  # no −0

    @property
    def bounds(self) -> dict[str, float]:
        if self.snr_db is None:
            return {}
        return self.waveform.bounds(self.channel, noise_variance_at(self.snr_db))

    @cached_property
    def values(self) -> dict[str, Any]:
        """Every setting in force."""
        return {key: getattr(part, key) for part in self._parts for key in part.specs()}

    @property
    def defaults(self) -> dict[str, Any]:
        """Every setting's value where neither the preset nor the user gives one."""
        return Run.defaults() | self.waveform.defaults() | self.system.modem.settings.defaults()

    @property
    def idle(self) -> dict[str, str]:
        """The settings that have no effect at present, each with the reason."""
        idle = self.waveform.idle() | self.channel.idle_on(self.waveform.numerology)
        idle |= self.medium.idle(self.system.radio_only)
        if self.medium is Medium.ROOM and self.route.room:
            idle |= dict.fromkeys(
                SyntheticRoom.specs().keys() - {"sway", "drift"}, "the room comes from a file"
            )
        idle |= dict.fromkeys(self.senders_choice, "the sender chose it")
        return {key: reason for key, reason in idle.items() if key in self.specs}

    @property
    def senders_choice(self) -> tuple[str, ...]:
        """The settings that the bursts' headers decide, if the bursts come from elsewhere."""
        return (*self.header.settings, "seed") if self.route.follows_sender else ()

    @property
    def available(self) -> list[str]:
        """The estimators that can run."""
        return [name for name in ESTIMATORS if not self.unfit(name)]

    def unfit(self, name: str) -> str | None:
        """Return why an estimator cannot run in this set-up, if it cannot."""
        estimator = ESTIMATORS[name]
        if estimator.knows_channel and not self.medium.simulated:
            return "over sound there is no true channel to hand it"
        return estimator.unfit(self.waveform)

    def same_as(self, other: Self) -> bool:
        """Whether the two would run alike, however each came by its values."""
        mine, theirs = (
            (each.preset, each.route, each.values, each.estimators) for each in (self, other)
        )
        return mine == theirs and self.path is other.path

    def changed(self, changes: Mapping[str, object]) -> Self:
        """Return a copy with other settings. Over sound, an overridden one changes there alone."""
        settings, audio = dict(self.settings), dict(self.audio)
        given = set(self.given)
        for key, value in _parsed(changes, self.specs).items():
            for_sound = self.medium.acoustic and (key in audio or key in self.fit.chosen)
            (audio if for_sound else settings)[key] = value
            if for_sound or key not in audio:
                given.add(key)
        return dataclasses.replace(self, settings=settings, audio=audio, given=frozenset(given))

    def with_path(self, path: PathProfile | None) -> Self:
        """Return a copy that is fitted to a measured path, or with None one that probes again."""
        return dataclasses.replace(self, path=path)

    def at_ebn0(self, ebn0_db: object) -> Self:
        """Return a copy with the Es/N0 that gives this Eb/N0."""
        snr_db = EBN0.parse("ebn0", ebn0_db) + 10 * math.log10(self.waveform.bits_per_symbol)
        return self.changed({"snr": round(snr_db, 4)})

    def with_estimators(self, names: Iterable[str]) -> Self:
        return dataclasses.replace(self, chosen=_estimator_names(names))

    def with_route(self, **changes: Any) -> Self:
        """Return a copy on another route, without the estimators that cannot go there."""
        route = dataclasses.replace(self.route, **changes)
        path = self.path if route.same_path(self.route) and route.fit else None
        moved = dataclasses.replace(self, route=route, chosen=None, path=path)
        return moved.with_those_available(self.chosen)

    def with_those_available(self, chosen: tuple[str, ...] | None) -> Self:
        """Return a copy with those of these estimators that can run, if any can."""
        able = tuple(name for name in chosen or () if not self.unfit(name))
        return dataclasses.replace(self, chosen=able) if able else self

    @property
    def _over_sound(self) -> dict[str, Any]:
        return {**self.settings, **self.audio, "noise": "estimated", "delay": 0}

    @cached_property
    def _parts(self) -> tuple[Settings, ...]:
        values = {**self._over_sound, **self.fit.chosen} if self.medium.acoustic else self.settings
        return self.system.parts_of(values)


def _parsed(raw: Mapping[str, object], specs: Mapping[str, Spec]) -> dict[str, Any]:
    named = {match_name(key, specs, "setting"): value for key, value in raw.items()}
    return {key: specs[key].parse(key, value) for key, value in named.items()}


def _estimator_names(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(match_name(name, ESTIMATORS, "estimator") for name in names))
