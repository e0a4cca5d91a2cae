"""Where a campaign's runs happen. A runner takes jobs, and yields each as it ends."""

import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from evrpmip.bench.records import Record
from evrpmip.bench.tasks import Job, Task, execute, failure

Finished = Generator[tuple[Task, Record], None, None]
Runner = Callable[[Iterable[Job]], Finished]


def in_this_process(jobs: Iterable[Job], on_compile: Callable[[], None] | None = None) -> Finished:
    for task, instance in jobs:
        yield task, execute(task, instance, on_compile)


def in_processes(
    jobs: Iterable[Job], count: int, on_compile: Callable[[], None] | None = None
) -> Finished:
    """Run `count` jobs at a time. A process that dies costs only the run that it had.

    The standard pools cannot promise that: they give up every run when one process dies.
    """
    waiting = iter(jobs)
    idle: list[_Worker] = []
    busy: dict[Any, tuple[_Worker, Task]] = {}
    try:
        while True:
            while len(busy) < count and (job := next(waiting, None)) is not None:
                worker = idle.pop() if idle else _Worker()
                busy[worker.connection] = worker, job[0]
                with suppress(OSError):  # Its death shows when we read.
                    worker.connection.send(job)
            if not busy:
                return
            for connection in wait(list(busy)):
                worker, task = busy[connection]
                record = worker.receive(task, on_compile)
                if record is not None:
                    del busy[connection]
                    idle += [worker] if worker.process.is_alive() else []
                    yield task, record
    finally:
        for worker in (*idle, *(worker for worker, _ in busy.values())):
            worker.stop()


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,))
        self.process.start()
        theirs.close()

    def receive(self, task: Task, on_compile: Callable[[], None] | None) -> Record | None:
        """The run's record, or None if the message was only news of it."""
        try:
            message = self.connection.recv()
        except (EOFError, OSError):
            self.process.join(1)
            self.stop()
            return failure(task, f"Its process ended with exit code {self.process.exitcode}.")
        if isinstance(message, Warning):
            warnings.warn(message, stacklevel=2)
        elif message is None and on_compile is not None:
            on_compile()
        return message if isinstance(message, Record) else None

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.connection.close()


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    warnings.showwarning = lambda message, *_, **__: connection.send(message)
    with suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            task, instance = connection.recv()
            connection.send(execute(task, instance, lambda: connection.send(None)))


def _end_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)
