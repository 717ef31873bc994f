"""The picture or the text, as each estimator received it."""

from app.plots.plot import Plot
from app.plots.view import View
from app.plotting.figures import Figure, Tile
from app.words import counted, inert
from dsp.registry import ESTIMATORS


class Received(Plot):
    name, tab, title = "payload", "Payload", "Payload"
    tip = "A picture or a text, as each estimator received it at the iteration on show."

    def depends_on(self, view: View) -> object:
        return view.snapshot.payload_so_far, view.iteration

    def ready(self, view: View) -> bool:
        return view.snapshot.payload_so_far is not None

    def figure(self, view: View) -> Figure:
        payload_so_far, tiles = view.snapshot.payload_so_far, []
        if payload_so_far is None:
            if view.setup.route.payload:
                return Figure(message="The payload is on its way.")
            return Figure(message="The frames hold random bits. Choose a payload on the left.")
        for name in view.estimators:
            if name in payload_so_far.bits:
                content, wrong = payload_so_far.as_received(name, view.iteration)
                sent = "" if payload_so_far.payload.shape else inert(str(payload_so_far.as_sent))
                content = inert(content) if isinstance(content, str) else content
                note = "≥ " * (not payload_so_far.checked) + counted(wrong, "wrong bit")
                label, colour = ESTIMATORS[name].label, view.palette.colour(name)
                tiles.append(Tile(label, colour, note, content, sent))
        return Figure(tiles=tiles, note=f"iteration {view.iteration}")
