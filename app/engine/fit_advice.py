"""What the user is told about a sound path, and about how a paper's system suits it."""

import math

from app.config.setup import Setup
from app.engine.snapshot import Snapshot
from dsp.coding.chain import UNCODED
from dsp.passband.band import Band
from dsp.passband.fitting import margin_db
from dsp.passband.fitting_rules import covered_taps, rule_for
from dsp.passband.path import PathProfile

_CHANGE_DB = 4  # of SINR, which is all that fitting leaves spare
_FAILING_FER, _FAILING_BER = 0.1, 0.02  # with a code, and without
_REACHED = 0.95  # of the band, below which the path counts as too narrow
_WORTH_FITTING_DB = 3  # what a longer guard must gain for the echo to count as the cause


def fit_sentence(setup: Setup) -> str:
    """Say what was measured, and what was chosen for it."""
    if setup.fit.probing:
        return "Measuring the path with a short probe…"
    if not setup.fit.chosen:
        return "No other settings suit those that you gave, so none were fitted."
    waveform, band = setup.waveform, setup.part(Band)
    low, high = (hz / 1000 for hz in band.edges_hz)
    basis = f"For the {setup.route.place}:"
    if path := setup.path:
        basis = f"For {_ms(path.echo_s)} of echo at {_snr(path)} SNR:"
    return (
        f"{basis} {waveform.constellation.label} at {low:g} to {high:g} kHz, "
        f"{waveform.carriers:,} subcarriers, {_guard_ms(setup)} of {_guard_name(setup)}, "
        f"{len(waveform.sound_window):,} taps and {len(waveform.pilot_subcarriers):,} pilots."
    )


def path_has_changed(snapshot: Snapshot) -> bool:
    """Whether the path is no longer the one that the system was fitted to."""
    setup = snapshot.setup
    if not (setup.fit.on and setup.path and snapshot.path):
        return False
    then, now = (
        margin_db(setup.waveform, setup.part(Band), each) for each in (setup.path, snapshot.path)
    )
    return abs(now - then) > _CHANGE_DB


def cause_of_errors(snapshot: Snapshot, fix: str) -> str:
    """Say why a link fails, if it does and its path is known. `fix` says how to ask for a fit."""
    setup, path, quality = snapshot.setup, snapshot.path, snapshot.quality
    if setup.fit.probing or not setup.medium.acoustic or not _failing(snapshot):
        return ""
    if quality and not setup.route.follows_sender:
        fix = f"This path should carry mode {quality.advised_mode.name}."
    elif setup.route.follows_sender:
        fix = "Move closer, or ask the sender to fit to this room."
    elif setup.fit.on:
        fix = "Move closer, or leave more of the settings to the fit."
    elif not setup.fit.possible:
        fix = "Use a mode with a lower band."
    top_hz, sent_hz = _top_hz(snapshot), setup.header.subcarriers_hz.max()
    if top_hz < _REACHED * sent_hz:
        return (
            f"Nothing above {top_hz / 1000:.1f} kHz gets through, and the signal reaches "
            f"{sent_hz / 1000:.1f} kHz. {fix}"
        )
    return _echo_or_noise(setup, path, fix) if path else ""


def _top_hz(snapshot: Snapshot) -> float:
    """Return the highest frequency that the path lets through, as far as anyone knows."""
    room = snapshot.setup.medium.simulated and snapshot.setup.route.room
    known = room or snapshot.path or snapshot.quality
    return known.top_hz if known else math.inf


def _echo_or_noise(setup: Setup, path: PathProfile, fix: str) -> str:
    waveform, band = setup.waveform, setup.part(Band)
    covered_s = covered_taps(waveform) / band.bandwidth
    now_db, best_db = path.sinr_db(band, [covered_s, float("inf")])
    if best_db - now_db < _WORTH_FITTING_DB:
        if setup.snr_db is not None:
            return ""  # whoever adds noise expects errors
        return f"The SNR is only {_snr(path)}. Raise the volume, or move closer."
    short = f"the {_guard_name(setup)} {_guard_ms(setup)}"
    if covered_taps(waveform) < waveform.guard_interval / 2:
        short = f"the taps {_ms(covered_s)}"
    return f"The echo lasts {_ms(path.echo_s)} and {short}. {fix}"


def _failing(snapshot: Snapshot) -> bool:
    """Whether even the best estimator does badly."""
    uncoded = snapshot.setup.waveform.code == UNCODED
    rate, most = ("ber", _FAILING_BER) if uncoded else ("fer", _FAILING_FER)
    blind = [each.name for each in snapshot.setup.estimators if not each.knows_channel]
    rates = [snapshot.scores[name].rates[rate][-1] for name in blind if name in snapshot.scores]
    return min(rates, default=bool(snapshot.lost)) > most


def _guard_name(setup: Setup) -> str:
    return rule_for(setup.waveform).guard


def _guard_ms(setup: Setup) -> str:
    return _ms(setup.waveform.guard_interval / setup.part(Band).bandwidth)


def _ms(seconds: float) -> str:
    return f"{1000 * seconds:.0f} ms"


def _snr(path: PathProfile) -> str:
    return f"{path.snr_db:z.0f} dB"
