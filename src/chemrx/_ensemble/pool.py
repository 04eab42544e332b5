"""Runs batches in this process, in worker processes, or on a Dask cluster."""

import concurrent.futures
import ctypes
import functools
import itertools
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

import loky

from chemrx._errors import InputError, RunError, need, whole

Task = TypeVar("Task")
Result = TypeVar("Result")
_ATTEMPTS = 3
# Each worker has its next task waiting, and so stays busy while this process stores a result.
_TASKS_A_WORKER = 2
_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.05
# How long a cluster may go without any worker. A batch queue can take minutes to start one.
PATIENCE_SECONDS = 600.0
# From the Windows API: the right to wait for a process, and a wait without a time limit.
_SYNCHRONIZE, _INFINITE = 0x00100000, 0xFFFFFFFF


class Pool(Protocol):
    def map(
        self, work: Callable[[Task], Result], tasks: Iterable[Task]
    ) -> Generator[tuple[Task, Result], None, None]:
        """Yield each task with its result, as it finishes. A task is drawn only when it is due."""


def worker_count(workers: int | None) -> int:
    count = int(loky.cpu_count()) if workers is None else whole("workers", workers, 1, 1024)
    # The workers of a multiprocessing pool and of Dask are daemons, which may start no process.
    # Their own pool has the other cores in any case.
    return 1 if multiprocessing.current_process().daemon else count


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
        wait_for_exit(parent)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def wait_for_exit(parent: int) -> None:
    """Return when the process that started this one has ended."""
    if sys.platform == "win32":
        # On Windows getppid keeps giving the id of a dead parent. But the handle of a process is
        # signalled when it ends, and there is no handle to be had if it has ended already.
        kernel = ctypes.WinDLL("kernel32")
        kernel.OpenProcess.restype = ctypes.c_void_p
        if handle := kernel.OpenProcess(_SYNCHRONIZE, False, parent):
            kernel.WaitForSingleObject(ctypes.c_void_p(handle), ctypes.c_uint32(_INFINITE))
    else:
        while os.getppid() == parent:
            time.sleep(0.5)


class _Local:
    def __init__(self, workers: int) -> None:
        self.workers = workers
        self.executor: Any = None

    def close(self) -> None:
        if self.executor:
            self.executor.shutdown(wait=True, kill_workers=True)
            self.executor = None

    def map(
        self, work: Callable[[Task], Result], tasks: Iterable[Task]
    ) -> Generator[tuple[Task, Result], None, None]:
        rest = iter(tasks)
        first = list(itertools.islice(rest, min(self.workers, 2)))
        waiting = itertools.chain(first, rest)
        if len(first) < 2:  # one worker or one task, for which no process is worth starting
            yield from ((task, work(task)) for task in waiting)
            return
        # The tasks that are handed out, each with the number of workers that died meanwhile.
        running: dict[Any, tuple[Task, int]] = {}
        try:
            while True:
                for task in itertools.islice(
                    waiting, _TASKS_A_WORKER * self.workers - len(running)
                ):
                    running[self._submit(work, task)] = task, 0
                if not running:
                    return
                done, _ = concurrent.futures.wait(running, return_when="FIRST_COMPLETED")
                for future in sorted(done, key=lambda f: f.exception() is not None):
                    if isinstance(future.exception(), loky.BrokenProcessPool):
                        running = self._restart(work, list(running.values()))
                        break
                    yield running.pop(future)[0], future.result()
        finally:
            if running:
                self.close()

    def _restart(self, work: Any, lost: list[tuple[Task, int]]) -> dict[Any, tuple[Task, int]]:
        """One dead worker breaks the whole pool, so all that it was doing goes to a new one."""
        self.close()
        if max(deaths for _, deaths in lost) + 1 >= _ATTEMPTS:
            raise RunError(
                f"A worker died {_ATTEMPTS} times on the same runs. It may be out of "
                "memory: try fewer --workers. With --out, finished runs are kept."
            )
        return {self._submit(work, task): (task, deaths + 1) for task, deaths in lost}

    def _submit(self, work: Any, task: Any) -> Any:
        # Unlike multiprocessing, loky needs no `if __name__ == "__main__"` in the user's script.
        self.executor = self.executor or loky.ProcessPoolExecutor(
            self.workers,
            initializer=_follow,
            initargs=(os.getpid(),),
            env={"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        )
        try:
            return self.executor.submit(work, task)
        except loky.BrokenProcessPool as error:  # a worker has died since the last result
            failed: concurrent.futures.Future[Any] = concurrent.futures.Future()
            failed.set_exception(error)
            return failed


class _Cluster:
    """Dask itself hands the batch of a dead worker to another."""

    def __init__(self, client: Any) -> None:
        self.client = client

    def _threads(self) -> int:
        if self.client.status != "running":
            raise ConnectionError("The scheduler is gone.")
        return sum(self.client.nthreads().values())

    def map(
        self, work: Callable[[Task], Result], tasks: Iterable[Task]
    ) -> Generator[tuple[Task, Result], None, None]:
        import distributed

        waiting, last_seen = iter(tasks), time.monotonic()
        running: dict[Any, Task] = {}
        try:
            while True:
                threads = self._threads()
                if threads:
                    last_seen = time.monotonic()
                elif time.monotonic() - last_seen > PATIENCE_SECONDS:
                    raise RunError(
                        f"The Dask cluster has had no worker for {PATIENCE_SECONDS:g} s. Start "
                        "workers and run the same command again."
                    )
                room = _TASKS_A_WORKER * max(threads, 1) - len(running)
                for task in itertools.islice(waiting, max(room, 0)):
                    # Dask would take an argument apart in search of its own collections.
                    running[self.client.submit(functools.partial(work, task), pure=False)] = task
                if not running:
                    return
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
