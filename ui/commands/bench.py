"""`ofdmscope bench`."""

import dataclasses
from itertools import chain

from ui.commands.options import AsJson
from ui.commands.tables import print_table
from ui.commands.terminal import print_json, progress


def bench(as_json: AsJson = False) -> None:
    """Time each stage of each preset, on one core."""
    from app.config.presets import built_in
    from app.diagnostics.benchmark import (
        BEYOND_THE_PRESETS,
        estimator_timings,
        room_real_time_factor,
        search_load,
        timings,
    )

    found, count = [], len(built_in()) + len(BEYOND_THE_PRESETS) + 1
    with progress() as update:
        update("Timing each stage", 0, count)
        for timing in chain(timings(), estimator_timings()):
            found.append(timing)
            update("Timing each stage", len(found), count)
        room, search = round(room_real_time_factor(), 1), round(search_load(), 3)
    if as_json:
        plain, presets = [dataclasses.asdict(each) for each in found], len(built_in())
        timed = {"presets": plain[:presets], "estimators": plain[presets:]}
        print_json(
            {**timed, "fastest_mode_real_time_factor": room, "search_share_of_a_core": search}
        )
        return
    rows = [
        ["estimator", *(each.estimator for each in found)],
        ["iterations", *(str(each.iterations) for each in found)],
        *(
            [f"{stage}, µs", *(f"{each.stages_us[stage]:,.1f}" for each in found)]
            for stage in found[0].stages_us
        ),
        ["receiver, frames/s", *(f"{each.received_per_second:,.1f}" for each in found)],
        ["whole link, frames/s", *(f"{each.frames_per_second:,.1f}" for each in found)],
        ["audio link, × real time", *(f"{each.real_time_factor:.1f}" for each in found)],
    ]
    print_table(["", *(each.preset for each in found)], rows, numbers=True)
    print("\nTimes are for one frame or packet. The last five stages repeat on every pass.")
    print(f"echo-em decodes the fastest room mode at {room:.1f} × real time.")
    print(f"Searching speech for a preamble takes {search:.3f} of a core.")
