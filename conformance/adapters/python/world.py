"""What a scenario puts around the system: a fake clock, a trace and a stub."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator
from typing import Any, Callable

Json = dict[str, Any]

SECOND = 1000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR


class World:
    def __init__(self) -> None:
        self.now = 0
        self.trace: list[Json] = []
        self._tasks: list[tuple[int, int, Callable[[], None]]] = []
        self._order = itertools.count()

    def schedule(self, at: int, task: Callable[[], None]) -> None:
        heapq.heappush(self._tasks, (max(at, self.now), next(self._order), task))

    def run(self, until: int) -> list[Json]:
        while self._tasks and self._tasks[0][0] <= until:
            self.now, _, task = heapq.heappop(self._tasks)
            task()
        return self.trace

    def next_due(self) -> int | None:
        return self._tasks[0][0] if self._tasks else None

    def record(self, payment: Json, event: str, **fields: object) -> None:
        self.trace.append(
            {"at": self.now, "payment": payment["id"], "event": event, **fields}
        )


def stub_replies(payment: Json) -> Iterator[tuple[int, Json]]:
    """Yields each call's latency and reply. The last one repeats."""
    replies = payment["replies"]
    for scripted in itertools.chain(replies, itertools.repeat(replies[-1])):
        reply = dict(scripted)
        yield reply.pop("after", 0), reply
