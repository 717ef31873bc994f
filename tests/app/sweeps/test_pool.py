from concurrent.futures import BrokenExecutor

import pytest

from app.sweeps.pool import Processes
from tests.support.dying import die_while_replying


def test_a_worker_that_is_killed_halfway_through_a_reply_hangs_nothing():
    with Processes(2) as pool:
        with pytest.raises(BrokenExecutor):
            pool.run(die_while_replying).result(60)
        assert pool.run(int).result(60) == 0
