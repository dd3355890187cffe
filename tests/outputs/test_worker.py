import time
from pathlib import Path

from cabinwatch.outputs.outbox import Outbox
from support.command import PATIENCE_S
from support.outputs import Clock


def test_a_worker_holds_descriptors_only_while_it_runs():
    """Otherwise they stay open until the garbage is collected, and select fails from 1024 on."""
    before = len(list(Path("/proc/self/fd").iterdir()))
    workers = [Outbox(None, [], Clock()) for _ in range(100)]
    for worker in workers[:50]:
        worker.wake()
        worker.start()
        worker.ask_to_stop()
        worker.join(time.monotonic() + PATIENCE_S)
    assert len(list(Path("/proc/self/fd").iterdir())) < before + 50
