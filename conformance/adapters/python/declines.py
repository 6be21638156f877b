"""The decline tables, and what they mean for one card (the DC rules)."""

from __future__ import annotations

import json
import re
from pathlib import Path

from world import DAY, SECOND, Json

DATA = Path(__file__).resolve().parents[3] / "vectors/data/declines.json"
TABLES: dict[str, Json] = {
    table["network"]: table for table in json.loads(DATA.read_bytes())["tables"]
}
DEFAULT_TABLE = "vinr"
TABLES_OF_NAMED_CODES = ("vinr", "stripe")
UNKNOWN: Json = {"class": "unknown"}

HARD_BAR = 30 * DAY  # DC-1
DECLINE_MEMORY = 30 * DAY  # DC-4


def normalize(network: str, code: str) -> str:
    if network in TABLES_OF_NAMED_CODES:
        return code
    return code.lstrip("0").zfill(2) if code.isdigit() else code.upper()


def classify(network: str, reply: Json) -> Json:
    """Returns the row of the network's table that governs a denial."""
    table = TABLES[network]
    advice = normalize(network, reply.get("advice", ""))
    code = normalize(network, reply.get("code", ""))
    rows: list[Json] = [
        row
        for row in table["adviceCodes"]
        if row["code"] == advice and row["class"] != "unknown"
    ]
    rows += [row for row in table["codes"] if row["code"] == code]
    if table["fallback"] and re.fullmatch("[0-9A-Z]{2}", code) and code != "00":
        rows.append(table["fallback"])
    return rows[0] if rows else UNKNOWN


class Card:
    def __init__(self) -> None:
        self.barred_until = 0
        self.declined_until = 0
        self.reattempts: list[int] = []

    def is_barred(self, network: str, now: int) -> bool:
        if now < self.barred_until:
            return True
        return now < self.declined_until and any(
            self.reattempts_since(now - budget["windowSeconds"] * SECOND)
            >= budget["reattempts"]
            for budget in TABLES[network]["budgets"]
        )  # DC-4

    def reattempts_since(self, start: int) -> int:
        return sum(at > start for at in self.reattempts)

    def on_attempt(self, now: int) -> None:
        if now < self.declined_until:
            self.reattempts.append(now)

    def on_approval(self) -> None:
        self.declined_until = 0
        self.reattempts.clear()

    def on_decline(self, row: Json, now: int) -> None:
        self.declined_until = now + DECLINE_MEMORY
        if row["class"] in ("hard", "fix_first"):
            bar = HARD_BAR  # DC-1
        else:
            bar = row.get("waitSeconds", 0) * SECOND  # DC-2, DC-3
        self.barred_until = max(self.barred_until, now + bar)
