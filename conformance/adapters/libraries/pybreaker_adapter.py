"""pybreaker, with settings alone, in the gateway of the Python example."""

from __future__ import annotations

import sys
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import pybreaker

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python"))

from adapter import serve
from breaker import RECOVERY, THRESHOLD, Report
from gateway import play_gateway
from world import SECOND, Json, World

DESCRIPTION = {
    "protocol": 1,
    "name": "pybreaker",
    "parts": ["breaker"],
    "profiles": ["contingency", "mode-off"],
}


class QualifyingError(Exception):
    pass


class Pybreaker:
    def __init__(self, world: World, _profile: str) -> None:
        clock = SimpleNamespace(
            now=lambda zone: datetime.fromtimestamp(world.now / SECOND, zone)
        )
        self.fake_time = patch("pybreaker.datetime", clock)
        self.breaker = pybreaker.CircuitBreaker(
            fail_max=THRESHOLD,
            reset_timeout=RECOVERY / SECOND,
            throw_new_error_on_trip=False,
            exclude=[GeneratorExit],  # a call still under way when the scenario ends
        )

    def admit(self, may_hold: bool) -> Report | None:
        # Calls overlap, so the `with` block is entered here and left at the reply.
        call = ExitStack()
        try:
            with self.fake_time:
                call.enter_context(self.breaker.calling())
        except pybreaker.CircuitBreakerError:
            if may_hold:
                return None
            # CM-8: round the breaker, which does not see how it ends.

        def report(failed: bool) -> None:
            with self.fake_time, suppress(QualifyingError), call:
                if failed:
                    raise QualifyingError

        return report


def play(scenario: Json) -> list[Json]:
    return play_gateway(scenario, Pybreaker)


if __name__ == "__main__":
    serve(DESCRIPTION, play)
