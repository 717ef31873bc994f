"""`ofdmscope reproduce`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ui.commands.options import Force, text
from ui.commands.tables import print_table
from ui.commands.terminal import note, progress
from ui.commands.workers import Dask, Workers, complete, pool_starter


def reproduce(
    paper: Annotated[str, Argument(metavar="PRESET|all", help="A paper's preset, or all five.")],
    folder: Annotated[Path, text("FOLDER", "Where the figures and the report go.", "-o", "--out")],
    quick: Annotated[bool, Option("--quick", help="Use far fewer frames.")] = False,
    workers: Workers = None,
    dask: Dask = None,
    force: Force = False,
) -> None:
    """Redraw a paper's figures, and test its claims.

    Repeat a stopped run to resume.
    """
    from app.papers.experiment import find_experiments
    from app.papers.reproduction import Reproduction

    start_pool = pool_starter(workers, dask)
    job = Reproduction(find_experiments(paper), folder, quick, force)
    if finished := sum(point.finished for point in job.points):
        note(f"Resuming: {finished} of {len(job.points)} points are done.")
    points = complete(job.points, start_pool, job)
    with progress() as update:
        for share in job.draw(points):
            update("Drawing", share, 1)
    verdicts = [
        [outcome.experiment.preset.name, verdict, judgement.claim.says]
        for outcome in job.conclude(points)
        for judgement in outcome.judgements
        for verdict in judgement.in_words(outcome.experiment.readings)
    ]
    print_table(["Preset", "Verdict", "Claim"], verdicts)
    note(f"The numbers behind each verdict are in {job.report_path}, beside the figures.")
