"""The driver: it sends a batch of runs to each free worker of a pool, and stores the rows that come back."""

import math
import pickle
import time
import uuid
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import Future
from functools import partial
from itertools import chain, repeat
from typing import Any

from ...support.errors import InputError, describe, is_out_of_memory
from ...support.isolation import Crash
from ..planning.configurations import Configuration
from ..planning.instances import Instance
from ..planning.plan import Plan
from ..storage.folder import ResultFolder
from .backlog import Backlog, Batch, WorkItem
from .progress import ProgressDisplay
from .rows import unpacked
from .shutdown import in_background
from .signals import Interruption
from .task import TaskOutcome, WorkerTask
from .worker_pool import Demand, WorkerDied, WorkerPool
from .worker_slots import WorkerSlot, WorkerSlots

_SAVE_SECONDS = 2.0
_REFRESH_SECONDS = 0.5
_SECONDS_PER_WORKER = 5.0  # an extra worker is requested for each such amount of waiting work
_MAX_DEATHS = 20


class Driver:
    def __init__(self, plan: Plan, folder: ResultFolder, pool: WorkerPool, progress: ProgressDisplay) -> None:
        self._plan, self._folder, self._pool, self._progress = plan, folder, pool, progress
        self._grid, self._slots = uuid.uuid4().hex, WorkerSlots(plan.threads)
        self._to_build = sorted(progress.unbuilt, key=lambda instance: instance.n)
        self._known_workers: set[str] = set()
        self._joining = 0  # workers that have not yet replied to the handshake
        self._awaited: dict[Hashable, tuple[str, Callable[[Any], None]]] = {}
        self._rows: list[bytes] = []
        self._left_pending: list[tuple[Instance, str]] = []

    def run(
        self,
        pending: Mapping[Instance, list[Configuration]],
        interruption: Interruption,
        meanwhile: Callable[[], object] | None = None,
    ) -> list[tuple[Instance, str]]:
        """Make the pending runs. Return the instance and the reason for each run that had to be left pending.

        The rows that have arrived are stored even if an error or a signal stops the loop. `meanwhile` is called
        once, while the workers start on their first batches.
        """
        self._backlog, self._runs_left = Backlog(pending, self._plan.footprints), sum(map(len, pending.values()))
        saved, refreshed = time.monotonic(), -math.inf
        supervision: Future[None] | None = None
        try:
            while self._runs_left:
                interruption.check()
                if time.monotonic() - refreshed > _REFRESH_SECONDS:
                    self._refresh_workers()
                    refreshed = time.monotonic()
                for request, reply in self._pool.replies(self._awaited, 0.1):
                    self._receive(request, reply)
                self._send_batches()
                if meanwhile and self._slots.busy() and not self._joining:
                    meanwhile()
                    meanwhile = None
                if time.monotonic() - saved > _SAVE_SECONDS:
                    self._save()
                    supervision = self._start_supervision(supervision)
                    saved = time.monotonic()
                self._progress.refresh(self._seconds_left)
        finally:
            self._save()
            self._pool.stop_children(self._grid)
        return self._left_pending

    def _start_supervision(self, last: Future[None] | None) -> Future[None]:
        """Start `WorkerPool.supervise`, unless the last call is still running. Raise any error of the last call.

        It has its own thread, so that neither a worker nor the end of the grid waits for a slow batch system.
        """
        if last and not last.done():
            return last
        if last:
            last.result()
        return in_background(self._pool.supervise, self._demand())

    def _seconds_left(self) -> float | None:
        seconds = self._backlog.seconds_left()
        return seconds / len(self._slots) if seconds and len(self._slots) else None

    def _refresh_workers(self) -> None:
        """Take back the work of workers that have left, and send the handshake to new ones."""
        present = self._pool.workers()
        for address in self._known_workers - present.keys():
            self._slots.remove(address)
            for request in [request for request, (worker, _) in self._awaited.items() if worker == address]:
                self._awaited.pop(request)[1](ConnectionError())
                self._pool.cancel(request)  # or a scheduler would wait for that worker
        for address in present.keys() - self._known_workers:
            self._joining += 1
            self._awaited[self._pool.handshake(address)] = address, partial(self._add_worker, address, present[address])
        self._known_workers = set(present)

    def _add_worker(self, address: str, threads: int, reply: Any) -> None:
        self._joining -= 1
        if not isinstance(reply, BaseException):
            self._slots.add(address, max(1, threads // self._plan.threads), self._pool.machine(address, *reply))
        elif not isinstance(reply, ConnectionError):
            raise InputError(f"the worker at {address} cannot be used: {describe(reply)}")

    def _send_batches(self) -> None:
        for slot, memory in self._slots.available():
            if self._to_build:  # an item without configurations only builds its problem
                footprint = self._plan.footprints[self._to_build[-1][:2]]
                batch = Batch([WorkItem(self._to_build.pop(), (), footprint)]) if footprint <= memory else None
            elif self._backlog.runs:
                workers, free = (len(each) + self._joining for each in (self._slots, self._slots.free))
                batch = self._backlog.take(slot, workers, free, memory)
            else:
                return
            if batch:
                self._slots.reserve(slot, batch.memory)
                tasks = [
                    WorkerTask.of(self._plan, item.instance, item.configurations, item.deaths) for item in batch.items
                ]
                request = self._pool.submit(slot.address, pickle.dumps((self._grid, batch.slice_seconds, tasks)))
                self._awaited[request] = slot.address, partial(self._receive_batch, slot, batch)

    def _receive(self, request: Hashable, reply: Any) -> None:
        address, callback = self._awaited.pop(request)
        if isinstance(reply, str):
            raise InputError(f"the worker at {address} cannot be used: {reply}")
        callback(reply)

    def _receive_batch(self, slot: WorkerSlot, batch: Batch, reply: bytes | BaseException) -> None:
        self._slots.release(slot)
        if isinstance(reply, WorkerDied):
            self._slots.remove(slot.address)
            self._known_workers.discard(slot.address)  # a restarted worker may have the same address
        if isinstance(reply, BaseException):
            self._record_failure(batch.items, reply)
        outcomes, rows = pickle.loads(reply) if isinstance(reply, bytes) else ([], None)
        if rows:
            self._rows.append(rows)
        for item, outcome in zip(batch.items, chain(outcomes, repeat(TaskOutcome())), strict=False):
            if not item.configurations:
                self._progress.built(item.instance)
            self._left_pending += [(item.instance, reason) for reason in outcome.left_pending]
            self._runs_left -= outcome.done
            self._progress.advance(outcome.done)
            item.deaths = int(outcome.has_crashed) if outcome.done else item.deaths
            self._backlog.record_result(slot, item, outcome.done, outcome.seconds)

    def _record_failure(self, items: list[WorkItem], error: BaseException) -> None:
        """Count a worker's death against its items. Raise any other error, and also after too many deaths."""
        name = "{} at n = {}".format(*items[0].instance)
        if not isinstance(error, Crash | ConnectionError):
            kind = MemoryError if is_out_of_memory(error) else InputError
            raise kind(f"a worker could not start on {name}: {describe(error)}")
        if items[0].deaths >= _MAX_DEATHS:
            raise InputError(f"{_MAX_DEATHS} workers ended while solving {name}; give them more walltime or memory")
        for item in items:
            item.deaths += 1

    def _demand(self) -> Demand:
        waiting = max(self._backlog.seconds / _SECONDS_PER_WORKER, 1 if self._backlog.runs else 0)
        wanted = len(self._slots) - len(self._slots.free) + math.ceil(waiting)
        return Demand(min(wanted, self._runs_left), self._runs_left, self._slots.busy())

    def _save(self) -> None:
        rows, self._rows = self._rows, []
        if rows:
            self._folder.append(unpacked(rows))
