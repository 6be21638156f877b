"""Contingency Mode for one connector (the CM rules)."""

from __future__ import annotations

from collections import deque
from typing import Callable, Protocol

from world import SECOND, Json, World

THRESHOLD = 5
WINDOW = 300 * SECOND
RECOVERY = 300 * SECOND

# Takes whether a call ended in a qualifying error.
Report = Callable[[bool], None]


def is_qualifying_error(reply: Json) -> bool:
    """CM-1, CM-2"""
    if reply["result"] == "http_error":
        return bool(reply["status"] == 408 or reply["status"] >= 500)
    return reply["result"] in ("timeout", "connection_failed", "aborted")


class Breaker(Protocol):
    def admit(self, may_hold: bool) -> Report | None:
        """Returns where to report the call's end, or None to postpone it."""


class ContingencyMode:
    def __init__(self, world: World, profile: str) -> None:
        self.world = world
        self.profile = profile
        self.latest_errors: deque[int] = deque(maxlen=THRESHOLD)
        self.active_until = 0

    def is_active(self) -> bool:
        return self.world.now < self.active_until

    def admit(self, may_hold: bool) -> Report | None:
        return None if may_hold and self.is_active() else self.report

    def report(self, failed: bool) -> None:
        if not failed:
            return  # CM-4: a success removes no error
        now = self.world.now
        self.latest_errors.append(now)
        oldest_expires = self.latest_errors[0] + WINDOW
        tripped = len(self.latest_errors) == THRESHOLD and now < oldest_expires
        if self.profile == "mode-off":
            if tripped:
                self.active_until = oldest_expires  # CM-10
        elif tripped or self.is_active():
            self.active_until = now + RECOVERY  # CM-9
