"""Runs batches in this process, in worker processes, or on a Dask cluster."""

import concurrent.futures
import os
import signal
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

import loky

from chemrx._errors import InputError, RunError, need, whole

Result = TypeVar("Result")
_ATTEMPTS = 3
_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.05
# How long a cluster may go without any worker. A batch queue can take minutes to start one.
PATIENCE_SECONDS = 600.0


class Pool(Protocol):
    def map(
        self, work: Callable[[range], Result], batches: Sequence[range]
    ) -> Iterator[tuple[range, Result]]:
        """Yield each batch with its result, as it finishes."""


def worker_count(workers: int | None) -> int:
    return int(loky.cpu_count()) if workers is None else whole("workers", workers, 1, 1024)


@contextmanager
def open_pool(workers: int | None, scheduler: Any) -> Iterator[Pool]:
    """`scheduler` is None, the address of a Dask scheduler, or a Dask client."""
    count = worker_count(workers)
    if scheduler is None:
        local = _Local(count)
        try:
            yield local
        finally:
            local.close()
    elif isinstance(scheduler, str):
        distributed = need("distributed", "cluster", "A Dask scheduler")
        try:
            client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {scheduler}. Start one with `dask scheduler`, and "
                "give its address as tcp://HOST:PORT."
            ) from error
        with client:
            yield _Cluster(client)
    elif hasattr(scheduler, "submit"):
        yield _Cluster(scheduler)
    else:
        raise InputError("scheduler must be an address or a Dask client. Pass Client(cluster).")


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class _Local:
    def __init__(self, workers: int) -> None:
        self.workers = workers
        self.executor: Any = None

    def close(self) -> None:
        if self.executor:
            self.executor.shutdown(wait=True, kill_workers=True)
            self.executor = None

    def map(
        self, work: Callable[[range], Result], batches: Sequence[range]
    ) -> Iterator[tuple[range, Result]]:
        if self.workers == 1 or len(batches) == 1:
            yield from ((batch, work(batch)) for batch in batches)
            return
        waiting, deaths = deque(batches), Counter[range]()
        running: dict[Any, range] = {}
        try:
            while waiting or running:
                try:
                    self._submit(work, waiting, running)
                    done, _ = concurrent.futures.wait(running, return_when="FIRST_COMPLETED")
                    for future in sorted(done, key=lambda f: f.exception() is not None):
                        yield running[future], future.result()
                        del running[future]
                except loky.BrokenProcessPool as error:
                    self.close()
                    deaths.update(running.values())
                    if max(deaths.values(), default=0) >= _ATTEMPTS:
                        raise RunError(
                            f"A worker died {_ATTEMPTS} times on the same runs. It may be out of "
                            "memory: try fewer --workers. With --out, finished runs are kept."
                        ) from error
                    waiting.extendleft(reversed(running.values()))
                    running.clear()
        finally:
            if running:
                self.close()

    def _submit(self, work: Any, waiting: deque[range], running: dict[Any, range]) -> None:
        # Unlike multiprocessing, loky needs no `if __name__ == "__main__"` in the user's script.
        self.executor = self.executor or loky.ProcessPoolExecutor(
            self.workers,
            initializer=_follow,
            initargs=(os.getpid(),),
            env={"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        )
        while waiting and len(running) <= self.workers:
            running[self.executor.submit(work, waiting[0])] = waiting[0]
            waiting.popleft()


class _Cluster:
    """Dask itself hands the batch of a dead worker to another."""

    def __init__(self, client: Any) -> None:
        self.client = client

    def _threads(self) -> int:
        if self.client.status != "running":
            raise ConnectionError("The scheduler is gone.")
        return sum(self.client.nthreads().values())

    def map(
        self, work: Callable[[range], Result], batches: Sequence[range]
    ) -> Iterator[tuple[range, Result]]:
        import distributed

        waiting, last_seen = deque(batches), time.monotonic()
        running: dict[Any, range] = {}
        try:
            while waiting or running:
                threads = self._threads()
                if threads:
                    last_seen = time.monotonic()
                elif time.monotonic() - last_seen > PATIENCE_SECONDS:
                    raise RunError(
                        f"The Dask cluster has had no worker for {PATIENCE_SECONDS:g} s. Start "
                        "workers and run the same command again."
                    )
                while waiting and len(running) < 2 * max(threads, 1):
                    running[self.client.submit(_call, work, waiting[0], pure=False)] = waiting[0]
                    waiting.popleft()
                # distributed.wait would need this client to be the user's default one.
                finished = [future for future in running if future.done()]
                for future in finished:
                    yield running.pop(future), future.result()
                time.sleep(0 if finished else _POLL_SECONDS)
        except (distributed.KilledWorker, concurrent.futures.CancelledError, OSError) as error:
            raise RunError(
                f"The Dask cluster failed ({type(error).__name__}). Check its scheduler and "
                "workers, then run the same command again. With --out, finished runs are kept."
            ) from error
        finally:
            for future in running:
                future.release()


def _call(work: Callable[[range], Result], batch: range) -> Result:
    return work(batch)
