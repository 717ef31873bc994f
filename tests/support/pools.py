"""Running a sweep without starting any process."""

from concurrent.futures import Future

from app.sweeps.pool import Pool
from app.sweeps.scheduler import advance
from app.sweeps.tasks import perform


class Inline(Pool):
    """Does each task as it is submitted, and notes the SNR and the index of its batches."""

    workers = 1

    def __init__(self):
        self.batches = []

    def submit(self, task):
        snr = task.setup.run.snr
        self.batches += [(snr, task.first + n) for n in range(len(task.frames))]
        future = Future()
        future.set_result(perform(task))
        return future

    def close(self):
        pass


def rows_after(sweep, pool):
    *_, last = advance(sweep.start(), pool)
    return sweep.table(last.points).rows
