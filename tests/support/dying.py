"""Work for a worker process, which has to be able to import it."""

import gc
import os
import signal
import struct
from multiprocessing.queues import SimpleQueue


def die_while_replying():
    replies = [each for each in gc.get_objects() if isinstance(each, SimpleQueue)]
    for queue in replies:
        if not queue._writer.closed:
            os.write(queue._writer.fileno(), struct.pack("!i", 1000) + b"the start of a reply")
    os.kill(os.getpid(), signal.SIGKILL)
