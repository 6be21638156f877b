"""The retry plan that follows from a delayToCancel (RP-1 to RP-7)."""

from __future__ import annotations

from world import HOUR, MINUTE, SECOND, Json

RETRIES_FOR_NULL = 336


def retry_interval(method: str, delay_to_cancel: int | None) -> int:
    if method == "pix":
        return 5 * MINUTE  # RP-1
    if delay_to_cancel is None:
        return 30 * MINUTE  # RP-4
    if 300 <= delay_to_cancel <= 3600:
        return 5 * MINUTE  # RP-1
    if delay_to_cancel < 86400:
        return HOUR  # RP-2
    return 4 * HOUR  # RP-3


class Plan:
    def __init__(self, method: str, delay_to_cancel: int | None, start: int) -> None:
        self.delay_to_cancel = delay_to_cancel
        self.interval = retry_interval(method, delay_to_cancel)
        if delay_to_cancel is None:
            duration = RETRIES_FOR_NULL * self.interval
        else:
            duration = delay_to_cancel * SECOND
        self.deadline = start + duration
        self.retries = duration // self.interval
        self.retries_made = 0

    def authorization_rules(self) -> Json:
        """RP-16"""
        return {
            "MaxEnqueues": self.retries,
            "FirstReTryAttemptInSeconds": self.interval // SECOND,
            "MinimumScaleInMinutes": self.interval // MINUTE,
            "MaximumScaleInMinutes": self.interval // MINUTE,
        }
