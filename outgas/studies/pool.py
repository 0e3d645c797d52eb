"""Deals samples out to local processes or to a Dask cluster, a few at a time."""

import multiprocessing
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any

from outgas.studies.store import RunRecord
from outgas.studies.worker import evaluate, follow_parent
from outgas_orchestrator.interrupts import GRACE
from outgas_units.core.constants import Array
from outgas_units.core.errors import InputError, SimulationError

MOST_IN_A_TASK = 8
MOST_ON_WINDOWS = 61
CRASHED = "the process that ran it crashed"
NO_GUARD = (
    "a worker of the study could not start. Here each worker imports your script, so the script must be a file, with its "
    'work under `if __name__ == "__main__":`'
)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def leave_if_worker() -> None:
    """A spawned worker that imports an unguarded script reaches the study itself. It must end before it writes anything."""
    if getattr(multiprocessing.current_process(), "_inheriting", False):
        raise SystemExit(1)


def _local_pool(workers: int) -> ProcessPoolExecutor:
    # A forked worker needs no guard in the user's script.
    forks = sys.platform == "linux" and multiprocessing.get_start_method(allow_none=True) != "spawn"
    workers = min(workers, MOST_ON_WINDOWS) if sys.platform == "win32" else workers
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork" if forks else "spawn"), follow_parent)
    try:
        # Else a worker that cannot start would look like a run that crashes it.
        pool.submit(os.getpid).result()
    except BaseException as error:
        pool.shutdown(cancel_futures=True)
        if isinstance(error, BrokenProcessPool):
            raise (
                SimulationError("a worker of the study could not start") if forks else InputError(NO_GUARD)
            ) from None
        raise
    return pool


def _shut_down(pool: ProcessPoolExecutor, others: Sequence[object]) -> None:
    """After Ctrl-C nobody reads the runs under way, and a foreign FMU's may never end. `others` are the user's processes."""

    def kill_workers() -> None:
        for child in multiprocessing.active_children():
            if child not in others:
                child.kill()

    timer = threading.Timer(GRACE / 2, kill_workers)
    timer.start()
    pool.shutdown(cancel_futures=True)
    timer.cancel()


@contextmanager
def _executor(workers: int, scheduler: str | None) -> Iterator[tuple[Executor, Callable[[], int]]]:
    """And a function that tells how many workers it has now."""
    if scheduler is None:
        others = multiprocessing.active_children()
        pool = _local_pool(workers)
        try:
            yield pool, lambda: workers
        finally:
            _shut_down(pool, others)
        return
    try:
        from distributed import Client

        client = Client(scheduler, timeout=10, set_as_default=False)
    except ImportError:
        raise InputError("--scheduler needs the dask extra: pip install distributed") from None
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {scheduler}: {error}") from None
    with client:
        yield client.get_executor(pure=False), lambda: max(sum(client.nthreads().values()), 1)


def run_all(
    job: bytes, samples: Array, wanted: Sequence[int], workers: int, scheduler: str | None
) -> Generator[list[RunRecord], None, None]:
    """Records as they come. A run that takes its process down is tried again alone, and then recorded as failed."""
    size = max(1, min(MOST_IN_A_TASK, len(wanted) // (16 * workers)))
    waiting = deque(wanted[i : i + size] for i in range(0, len(wanted), size))
    suspects: deque[Sequence[int]] = deque()
    while waiting or suspects:
        queue = suspects or waiting
        alone = queue is suspects
        running: dict[Future[Any], Sequence[int]] = {}
        with _executor(1 if alone else workers, scheduler) as (executor, count_workers):
            try:
                while queue or running:
                    most = 1 if alone else 2 * count_workers()
                    while queue and len(running) < most:
                        running[executor.submit(evaluate, job, [(i, samples[i].tolist()) for i in queue[0]])] = queue[0]
                        queue.popleft()
                    for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                        yield future.result()
                        del running[future]
            except Exception as error:
                if not isinstance(error, BrokenProcessPool) and type(error).__name__ != "KilledWorker":
                    raise
                lost = [index for task in running.values() for index in task]
                if alone:
                    yield [{"run": index, "error": CRASHED} for index in lost]
                else:
                    suspects.extend([index] for index in lost)
