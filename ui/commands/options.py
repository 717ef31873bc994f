"""The options that describe a set-up, which several commands share."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from dsp.settings import Number, SettingError, match_name
from ui.commands.terminal import note

if TYPE_CHECKING:
    from app.config.route import Route
    from app.config.setup import Setup


def text(metavar: str, help: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=help, show_default=False)


# fmt: off
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]
Force = Annotated[bool, Option("--force", help="Allow overwriting a file.")]
Output = Annotated[str | None, text("DEVICE", "The loudspeaker's id or name, or none.", "--output")]
Input = Annotated[str | None, text("DEVICE", "The microphone's id or name, or none.", "--input")]
Volume = Annotated[str | None, text("0..1", "The sound's peak level. Default 0.25.", "--volume")]
Fit = Annotated[bool | None, Option(
    "--fit/--no-fit", help="Fit a radio system to the sound path.", show_default=False
)]
Place = Annotated[str | None, text("desk|office|hall", "What to fit to with --input none.")]


@dataclass(frozen=True)
class SetupOptions:
    preset: Annotated[str | None, text("NAME|FILE", "The system. Default coded-ofdm.")] = None
    estimator: Annotated[list[str] | None, text("NAME", "May repeat, to compare.")] = None
    snr: Annotated[str | None, text("DB", "Es/N0. Over sound, it adds noise.")] = None
    ebn0: Annotated[str | None, text("DB", "Eb/N0, in place of --snr.", "--ebn0")] = None
    iterations: Annotated[str | None, text("N", "EM updates after the first estimate.")] = None
    seed: Annotated[str | None, text("N", "The same seed gives the same results.")] = None
    set: Annotated[list[str] | None, text("KEY=VALUE", "May repeat: any setting.", "--set")] = None
    link: Annotated[str | None, text("sim|audio|recording", "Default sim.")] = None
    output: Output = None
    input: Input = None
    volume: Volume = None
    record: Annotated[Path | None, text("FILE.wav", "Record the audio link.")] = None
    wav: Annotated[Path | None, text("FILE", "The recording to replay.")] = None
    room: Annotated[Path | None, text("FILE", "An impulse response to play through.")] = None
    plugin: Annotated[list[Path] | None, text("FILE.py", "Load your own estimator.")] = None
    force: Force = False
    # fmt: on

    def build(self, fit: bool = False) -> "Setup":
        """Return the set-up, and warn of any setting in it that has no effect."""
        from app.config.following import adopting
        from app.config.plugins import load_plugin, plugin_warnings
        from app.config.presets import DEFAULT, find_preset
        from app.links.recording import first_header
        from app.workspace.setup_files import open_setup

        own = [name for path in self.plugin or () for name in load_plugin(path)]
        for warning in plugin_warnings(own):
            note(f"Warning: {warning}")
        changes = self._changes()
        route = dataclasses.replace(self._route(changes), fit=fit)
        setup = open_setup(find_preset(self.preset or DEFAULT), route)
        if setup.route.wav:
            setup = adopting(setup, first_header(setup.route.wav))
        asked = {_setting_of(setup, key): value for key, value in changes.items()}
        senders = setup.senders_choice if setup.route.wav else ()
        setup = setup.changed({key: asked[key] for key in asked if key not in senders})
        if self.ebn0 is not None:
            setup = setup.at_ebn0(self.ebn0)
        for key, reason in setup.idle.items():
            if key in asked:
                note(f"Note: {key} has no effect, since {reason}.")
        if own and not self.estimator:
            return setup.with_estimators([*(each.name for each in setup.estimators), *own])
        names = [name for each in self.estimator or () for name in each.split(",")]
        return setup.with_estimators(names) if names else setup

    def _changes(self) -> dict[str, str]:
        changes = {}
        for pair in self.set or ():
            key, equals, value = pair.partition("=")
            if not equals:
                raise SettingError(f"--set {pair!r} has no value. Write KEY=VALUE.")
            changes[key.strip().casefold()] = value
        flags = {"snr": self.snr, "iterations": self.iterations, "seed": self.seed}
        changes |= {key: value for key, value in flags.items() if value is not None}
        if "snr" in changes and self.ebn0 is not None:
            raise SettingError("--ebn0 and --snr both set the noise. Give one of them.")
        return changes

    def _route(self, changes: dict[str, str]) -> "Route":
        from app.config.route import AUDIO, LINKS, RECORDING, SIMULATED, Route
        from app.storage.files import check_ending, check_writable
        from app.storage.recordings import read_room

        link = match_name(self.link or (RECORDING if self.wav else SIMULATED), LINKS, "link")
        needs = {"record": AUDIO, "wav": RECORDING, "room": SIMULATED}
        for option, needed in needs.items():
            if getattr(self, option) and link != needed:
                raise SettingError(f"--{option} needs --link {needed}. Add that, or leave it out.")
        if link == RECORDING and not self.wav:
            raise SettingError("--link recording needs a file. Add --wav FILE.")
        if self.record:
            check_writable(self.record, self.force)
            check_ending(self.record, ".wav")
        if (self.output or self.input) and link != AUDIO:
            note("Note: --output and --input have no effect without --link audio.")
        return Route(
            link, self.output, self.input, volume_of(self.volume), self.record, self.wav,
            read_room(self.room) if self.room else None,
            "snr" in changes or self.ebn0 is not None,
        )  # fmt: skip


def _setting_of(setup: "Setup", key: str) -> str:
    """Return the setting that `key` means, or say which preset has it."""
    from app.config.presets import built_in
    from app.config.setup import Setup

    try:
        return match_name(key, setup.specs, "setting")
    except SettingError:
        owners = [name for name, preset in built_in().items() if key in Setup.of(preset).specs]
        if not owners:
            raise
    raise SettingError(
        f"{setup.preset.name} has no setting {key}. Leave it out, or use --preset {owners[0]}. "
        f"`ofdmscope presets {setup.preset.name}` lists the settings."
    )


def fitting_to(setup: "Setup", fit: bool | None, place: str | None) -> "Setup":
    """Apply --fit, --no-fit and --place, and warn of any that has no effect."""
    from dsp.passband.fitting import PLACES

    if fit is not None:
        setup = setup.with_route(fit=fit)
    if place is not None:
        setup = setup.with_route(place=match_name(place, PLACES, "place"), fit=fit is not False)
    if fit and not setup.fit.possible:
        note("Note: --fit applies to a radio system that is sent with --room or --link audio.")
    if place is not None and not (setup.fit.by_place):
        note("Note: --place applies to a fit with --link audio --input none.")
    return setup


def number(
    option: str, raw: object, low: float, high: float, step: float = 1, unit: str = ""
) -> Any:
    """Return an option's number, which is whole if `step` is."""
    return Number(option, "", "", low, high, step, unit).parse(option, raw)


def volume_of(raw: str | None) -> float:
    from app.config.route import QUIET

    volume = QUIET if raw is None else float(number("--volume", raw, 0, 1, 0.01))
    if not volume:
        note("Note: --volume 0 is silence.")
    return volume


def with_setup(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command every set-up option. It receives them together, as its first argument."""
    shared = list(inspect.signature(SetupOptions).parameters.values())
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def gathered(**given: Any) -> None:
        command(SetupOptions(**{each.name: given.pop(each.name) for each in shared}), **given)

    every = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in own + shared]
    gathered.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
    gathered.__annotations__ = {each.name: each.annotation for each in every}
    return gathered
