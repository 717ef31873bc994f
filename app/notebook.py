"""A sweep in one call, for a notebook or a script."""

import math
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from app.config.plugins import plugged_in, plugin_warnings
from app.config.presets import DEFAULT, find_preset
from app.config.route import Route
from app.errors import JobError
from app.plotting.rendering import draw
from app.runtime.processor import cores
from app.sweeps.charts import panels_named, sweep_figure
from app.sweeps.pool import Threads
from app.sweeps.scheduler import advance
from app.sweeps.storage import columns_of
from app.sweeps.sweep import MOST_FRAMES, Limits, Point, Sweep, plugin_failure
from app.sweeps.table import Table
from app.workspace.setup_files import open_setup
from dsp.estimators.estimator import Estimator
from dsp.registry import fitting_estimator
from dsp.settings import Number, SettingError, match_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COUNT = Number("", "", "", 1, MOST_FRAMES)


class Curves:
    """What a sweep measured.

    `rows` has a dictionary for each estimator, SNR and iteration, with the columns of the
    command's CSV. What was not measured is None.
    """

    def __init__(self, planned: Sweep, table: Table, own: Sequence[Estimator]) -> None:
        self._planned, self._table, self._own = planned, table, own
        columns = columns_of(table)
        self.rows = [{name: _plain(row.get(name)) for name in columns} for row in table.rows]

    def __repr__(self) -> str:
        return f"<{self._planned.setup.preset.title}: {len(self.rows)} rows. See .rows and .plot()>"

    def plot(self, *panels: str) -> "Figure":
        """Draw the last iteration: any of ber, fer, mse and throughput, or the usual two."""
        with plugged_in(self._own):
            return draw(*sweep_figure(self._planned, self._table, panels_named(panels)))


def sweep(
    estimators: Iterable[str | Estimator], *, snr_db: float | Iterable[float],
    preset: str | os.PathLike[str] = DEFAULT, errors: int = Limits.errors,
    max_frames: int | None = None, **settings: object,
) -> Curves:  # fmt: skip
    """Measure estimators at each Es/N0, on the same frames. Bad input raises ValueError.

    `estimators` holds built-in names or instances of your own. `settings` are the preset's, as
    `--set` takes them. A point ends once every estimator has `errors` wrong frames, or at
    `max_frames`. The numbers are those of `ofdmscope sweep`.

    >>> curves = sweep(["pilots", "perfect"], snr_db=[10, 40], max_frames=100, seed=2)
    >>> last = curves.rows[-1]
    >>> last["estimator"], last["snr_db"], last["fer"], last["throughput"]
    ('perfect', 40.0, 0.0, 1.625)
    >>> figure = curves.plot("fer", "throughput")
    """
    asked, levels = _estimators(estimators), _levels(snr_db)
    most = None if max_frames is None else int(_COUNT.parse("max_frames", max_frames))
    limits = Limits(int(_COUNT.parse("errors", errors)), most)
    own = [each for each in asked if isinstance(each, Estimator)]
    with plugged_in(own):
        planned = _plan(asked, str(preset), levels, settings, limits)
        return Curves(planned, planned.table(_measure(planned)), own)


def _estimators(given: Iterable[str | Estimator]) -> list[str | Estimator]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise SettingError(
            f'estimators = {given!r:.40} is not a list. Write one, such as ["pilots", "cl-em"].'
        )
    if not (asked := list(given)):
        raise SettingError('estimators is empty. Name at least one, such as ["cl-em"].')
    for each in asked:
        if isinstance(each, type) and issubclass(each, Estimator):
            raise SettingError(f"{each.__name__} is a class. Give an instance: {each.__name__}().")
    return asked


def _levels(snr_db: Any) -> list[object]:
    try:
        levels = [snr_db] if isinstance(snr_db, str | bytes) else list(snr_db)
    except TypeError:  # one number
        levels = [snr_db]
    if not levels:
        raise SettingError("snr_db is empty. Give at least one Es/N0, such as [8, 12].")
    return levels


def _plan(
    asked: Sequence[str | Estimator], preset: str, levels: Sequence[object],
    settings: Mapping[str, object], limits: Limits,
) -> Sweep:  # fmt: skip
    setup = open_setup(find_preset(preset), Route(add_noise=True))
    changes = {match_name(key, setup.specs, "setting"): raw for key, raw in settings.items()}
    if "snr" in changes:
        raise SettingError("snr and snr_db both set the noise. Give snr_db alone.")
    snrs = [setup.specs["snr"].parse("snr_db", each) for each in levels]
    setup = setup.changed(changes | {"snr": snrs[0]})
    names = [fitting_estimator(each, setup.waveform).name for each in asked]
    idle = [
        f"{key} has no effect, since {why}." for key, why in setup.idle.items() if key in changes
    ]
    for words in idle + plugin_warnings(names):
        warnings.warn(words, stacklevel=3)
    return Sweep(setup.with_estimators(names), {"snr": snrs}, limits)


def _measure(planned: Sweep) -> Sequence[Point]:
    """Use threads: another process could not import a notebook's classes, and would run a script
    again. The caller's BLAS gets its own threads back afterwards.
    """
    try:
        with threadpool_limits(1), Threads(cores()) as pool:
            for progress in advance(planned.start(), pool):
                if failure := plugin_failure(progress.points):
                    raise failure
    except JobError as error:
        raise ValueError(str(error)) from None
    return progress.points


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
