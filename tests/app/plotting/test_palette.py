import itertools

import numpy as np
import pytest
from colorspacious import cspace_convert

from app.config.plugins import load_plugin
from app.plotting.palette import ON_DARK, ON_WHITE
from dsp.registry import ESTIMATORS
from tests.support.running import WAVEFORMS

# In CAM02-UCS, where a distance of about 1 can just be seen.
LEAST_APART = {None: 14, "deuteranomaly": 6, "protanomaly": 6, "tritanomaly": 6}

pytestmark = pytest.mark.usefixtures("own_estimators")


def add_plugins(folder, count):
    one = "class E{}(dsp.Estimator):\n    def update(self, estimate, seen): return estimate\n"
    (folder / "own.py").write_text("import dsp\n" + "".join(map(one.format, range(count))))
    return load_plugin(folder / "own.py")


def as_seen(colour, deficiency):
    rgb = np.array([*bytes.fromhex(colour[1:])]) / 255
    if deficiency:
        space = {"name": "sRGB1+CVD", "cvd_type": deficiency, "severity": 100}
        rgb = cspace_convert(rgb, space, "sRGB1").clip(0, 1)
    return cspace_convert(rgb, "sRGB1", "CAM02-UCS")


@pytest.mark.parametrize("palette", [ON_DARK, ON_WHITE], ids=["dark", "white"])
@pytest.mark.parametrize("deficiency", LEAST_APART)
def test_estimators_that_can_run_together_look_different(tmp_path, palette, deficiency):
    add_plugins(tmp_path, 3)
    seen = {name: as_seen(palette.colour(name), deficiency) for name in ESTIMATORS}
    for waveform in WAVEFORMS:
        fitting = [name for name, each in ESTIMATORS.items() if not each.unfit(waveform())]
        for pair in itertools.combinations(fitting, 2):
            assert np.linalg.norm(seen[pair[0]] - seen[pair[1]]) > LEAST_APART[deficiency], pair


def test_any_number_of_plugins_have_colours_of_their_own(tmp_path):
    names = [*add_plugins(tmp_path, 30), "pilots", "cl-em"]
    for palette in (ON_DARK, ON_WHITE):
        assert len({palette.colour(name) for name in names}) == len(names)
