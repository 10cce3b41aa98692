"""Where independent runs go: local processes, or a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

from ...records.collector import skip_collection_at_exit
from ...records.errors import log, missing_extra
from ...records.options import option
from ...scenarios import InputError

_MOST_PROCESSES = 61  # Windows cannot wait on more.


def core_count() -> int:
    """The cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@contextmanager
def open_executor(workers: int | None = None, cluster: str | None = None) -> Iterator[Executor]:
    """An executor on `workers` local processes, or on the Dask scheduler at `cluster`."""
    if cluster:
        with _dask(cluster) as remote:
            yield remote
        return
    if workers is not None and workers < 1:
        raise InputError(f"{workers} is less than 1", option("workers"))
    count = min(workers or core_count(), _MOST_PROCESSES)
    pool = process_pool(count) if count > 1 else ThreadPoolExecutor(1)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def process_pool(count: int) -> Executor:
    """A pool of processes that start in the same way on every system, and end with this one."""
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _serve_parent)


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent process, and end when it does, even if it is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    skip_collection_at_exit()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _dask(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("cluster") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address}: {error}", option("cluster")
        ) from None
    with client:
        yield client.get_executor(pure=False)


def warn_if_unstaffed(executor: Executor | None) -> None:
    """A Dask cluster takes work even without workers, and then waits for some in silence."""
    client = getattr(executor, "_client", None)
    if client is not None and hasattr(client, "nthreads") and not client.nthreads():
        address = client.scheduler.address
        log.warning(
            "the cluster has no workers, so Ambro waits; start one: dask worker %s", address
        )
