"""Deals samples out to local processes or to a Dask cluster, a few at a time."""

import multiprocessing
import os
import sys
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any

from fmus.core import Array
from outgas.studies.worker import evaluate, follow_parent
from units.errors import InputError

MOST_IN_A_TASK = 8


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _executor(workers: int, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    """And how many tasks to keep under way."""
    if scheduler is None:
        # A forked worker needs no `if __name__ == "__main__"` in the user's script.
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        pool = ProcessPoolExecutor(workers, context, follow_parent)
        try:
            yield pool, 2 * workers
        finally:
            pool.shutdown(cancel_futures=True)
        return
    try:
        from distributed import Client

        client = Client(scheduler, timeout=10, set_as_default=False)
    except ImportError:
        raise InputError("--scheduler needs the dask extra: pip install distributed") from None
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {scheduler}: {error}") from None
    with client:
        yield client.get_executor(pure=False), 2 * max(sum(client.nthreads().values()), workers)


def run_all(
    job: bytes, samples: Array, wanted: Sequence[int], workers: int, scheduler: str | None
) -> Generator[list[dict[str, Any]], None, None]:
    """Records as they come. A run that takes its process down is tried again alone, and then recorded as failed."""
    size = max(1, min(MOST_IN_A_TASK, len(wanted) // (16 * workers)))
    waiting = deque(wanted[i : i + size] for i in range(0, len(wanted), size))
    suspects: deque[Sequence[int]] = deque()
    while waiting or suspects:
        queue = suspects or waiting
        alone = queue is suspects
        running: dict[Future[Any], Sequence[int]] = {}
        with _executor(1 if alone else workers, scheduler) as (executor, most):
            try:
                while queue or running:
                    while queue and len(running) < (1 if alone else most):
                        running[executor.submit(evaluate, job, [(i, samples[i].tolist()) for i in queue[0]])] = queue[0]
                        queue.popleft()
                    for future in wait(running, return_when=FIRST_COMPLETED).done:
                        yield future.result()
                        del running[future]
            except Exception as error:
                if not isinstance(error, BrokenProcessPool) and type(error).__name__ != "KilledWorker":
                    raise
                lost = [index for task in running.values() for index in task]
                if alone:
                    yield [{"run": index, "error": "the process that ran it crashed"} for index in lost]
                else:
                    suspects.extend([index] for index in lost)
