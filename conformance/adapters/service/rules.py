"""The figures of Contingency Mode and of the retry plan. Times are in milliseconds."""

from __future__ import annotations

MINUTE = 60_000
HOUR = 60 * MINUTE
DAY = 24 * HOUR
TIMEOUT = {"contingency": 20_000, "mode-off": 30_000}
THRESHOLD = 5
WINDOW = 5 * MINUTE
RECOVERY = 5 * MINUTE


def mode_end(profile: str, errors: list[int], old_end: int) -> int:
    """CM-4, CM-9, CM-10. `errors` are the latest, newest first."""
    is_full = len(errors) == THRESHOLD and errors[0] - errors[-1] < WINDOW
    if profile == "mode-off":
        return errors[-1] + WINDOW if is_full else old_end
    return errors[0] + RECOVERY if is_full or errors[0] < old_end else old_end


def plan(method: str, delay_to_cancel: int | None) -> tuple[int, int]:
    """RP-1 to RP-4: the interval and the plan's length."""
    if delay_to_cancel is None:
        interval = 5 * MINUTE if method == "pix" else 30 * MINUTE
        return interval, 336 * interval
    if method == "pix" or 300 <= delay_to_cancel <= 3600:
        return 5 * MINUTE, delay_to_cancel * 1000
    return HOUR if delay_to_cancel < 86_400 else 4 * HOUR, delay_to_cancel * 1000
