"""Sharing report dates between this process, local processes or a Dask cluster.

Each worker takes one stretch of neighbouring dates, oldest first. A model that learns from its
own earlier forecasts then finds them in that worker's cache.
"""

import datetime as dt
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from functools import cache, partial

import pyarrow as pa
from threadpoolctl import ThreadpoolController

from covidmod.evaluation.backtest.job import Job, installation
from covidmod.plumbing.errors import CovidmodError, InputError

Worker = Callable[[dt.date], Future[pa.Table]]

# Fewer dates than this do not repay the start of a process.
_FEWEST_DATES = 4
_SECONDS_TO_CONNECT = 10
_RESUME = "Run the same command again to go on from here."

_job_of_process: Job


def run_dates(
    job: Job, dates: Sequence[dt.date], jobs: int, scheduler: str | None
) -> Generator[tuple[dt.date, pa.Table], None, None]:
    """Each date with its table, as they finish."""
    processes = min(jobs, len(dates) // _FEWEST_DATES)
    if not dates or (scheduler is None and processes <= 1):
        yield from ((day, _run(job, day)) for day in dates)
        return
    with _processes(job, processes) if scheduler is None else _cluster(job, scheduler) as workers:
        yield from _in_stretches(workers, dates)


def _in_stretches(
    workers: Sequence[Worker], dates: Sequence[dt.date]
) -> Iterator[tuple[dt.date, pa.Table]]:
    ends = [len(dates) * i // len(workers) for i in range(len(workers) + 1)]
    running: dict[Future[pa.Table], tuple[int, int]] = {}

    def start(worker: int, position: int) -> None:
        if position < ends[worker + 1]:
            running[workers[worker](dates[position])] = worker, position

    for worker in range(len(workers)):
        start(worker, ends[worker])
    while running:
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            worker, position = running.pop(future)
            table = future.result()
            start(worker, position + 1)
            yield dates[position], table


def _run(job: Job, report_date: dt.date) -> pa.Table:
    # The matrices are small: more threads only fight over the cores, and can change last digits.
    with _thread_pools().limit(limits=1):
        try:
            return job.run(report_date)
        except Exception as error:
            error.add_note(f"The report date was {report_date}.")
            raise


@cache
def _thread_pools() -> ThreadpoolController:
    """Those that are loaded, which is NumPy's: no model uses SciPy's linear algebra."""
    return ThreadpoolController()


@contextmanager
def _processes(job: Job, count: int) -> Iterator[list[Worker]]:
    spawn = multiprocessing.get_context("spawn")
    with ExitStack() as stack:
        pools = [stack.enter_context(ProcessPoolExecutor(1, spawn)) for _ in range(count)]
        try:
            for started in [pool.submit(_start_process, job) for pool in pools]:
                started.result()
            yield [partial(_submit, pool) for pool in pools]
        except BrokenProcessPool as error:
            raise CovidmodError(
                f"A worker process died, perhaps for lack of memory. {_RESUME} "
                "A lower --jobs needs less memory."
            ) from error


def _start_process(job: Job) -> None:
    global _job_of_process
    _job_of_process = job
    # Ctrl-C is the parent's to handle, and a parent that is killed leaves no worker behind.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _submit(pool: ProcessPoolExecutor, report_date: dt.date) -> Future[pa.Table]:
    return pool.submit(_run_in_process, report_date)


def _run_in_process(report_date: dt.date) -> pa.Table:
    return _run(_job_of_process, report_date)


@contextmanager
def _cluster(job: Job, scheduler: str) -> Iterator[list[Worker]]:
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise InputError(
            '--scheduler needs Dask. In covidmod\'s folder, run: pip install ".[cluster]"'
        ) from error
    try:
        client = Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler}. Start one with `dask scheduler`, and give "
            "the address that it prints, such as tcp://127.0.0.1:8786."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_SECONDS_TO_CONNECT)
        except TimeoutError as error:
            raise CovidmodError(
                f"The cluster has no workers. Start some with `dask worker {scheduler}`."
            ) from error
        fingerprints = client.run(installation, on_error="return")
        if others := [at for at, found in fingerprints.items() if found != installation()]:
            raise CovidmodError(
                f"The Dask worker {others[0]} has other versions of covidmod or its libraries. "
                "Install the same on every machine, and restart the workers."
            )
        sent = client.scatter(job, broadcast=True, hash=False)
        executors = [
            client.get_executor(workers=[address], allow_other_workers=True, pure=False)
            for address in fingerprints
        ]
        try:
            yield [partial(executor.submit, _run, sent) for executor in executors]
        except (KilledWorker, CancelledError) as error:
            raise CovidmodError(f"The cluster lost its workers. {_RESUME}") from error
