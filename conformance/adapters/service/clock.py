"""The time in milliseconds, and timers on it."""

from __future__ import annotations

import asyncio
import time
from typing import Callable

Action = Callable[[], None]


class Clock:
    def now(self) -> int:
        return time.time_ns() // 1_000_000

    def call_at(self, at: int, action: Action) -> Action:
        """Returns what cancels the timer."""
        delay = (at - self.now()) / 1000
        return asyncio.get_running_loop().call_later(delay, action).cancel

    def timers(self) -> list[int]:
        return []


class TestClock(Clock):
    """Stands still until it is set."""

    def __init__(self) -> None:
        self.reset(0, 0)

    def reset(self, epoch: int, now: int) -> None:
        self.epoch, self.time = epoch, epoch + now
        self.due: dict[Action, int] = {}

    def now(self) -> int:
        return self.time

    def call_at(self, at: int, action: Action) -> Action:
        def cancel() -> None:
            self.due.pop(action, None)

        self.due[action] = at
        return cancel

    def timers(self) -> list[int]:
        return list(self.due.values())

    def set(self, now: int) -> None:
        self.time = now
        for action in [action for action, at in self.due.items() if at <= now]:
            del self.due[action]
            action()
