"""The database, which all replicas share, and the events of this one."""

from __future__ import annotations

import json
import logging
import sqlite3
from collections import deque
from typing import Any

from clock import Clock

Json = dict[str, Any]
LOG = logging.getLogger("gateway")
TABLES = ("payments", "operations", "errors", "modes")
SCHEMA = """
PRAGMA journal_mode = WAL;
PRAGMA synchronous = OFF;
CREATE TABLE IF NOT EXISTS payments (id TEXT PRIMARY KEY, connector TEXT, method TEXT,
    cents INT, currency TEXT, delay INT, retries_left INT, deadline INT, due INT,
    result TEXT, was_sent INT);
CREATE INDEX IF NOT EXISTS retries ON payments (due);
CREATE TABLE IF NOT EXISTS operations (id TEXT PRIMARY KEY, payment TEXT, kind TEXT,
    cents INT, gives_up INT, due INT, status TEXT);
CREATE INDEX IF NOT EXISTS repeats ON operations (due);
CREATE TABLE IF NOT EXISTS errors (connector TEXT, at INT);
CREATE TABLE IF NOT EXISTS modes (connector TEXT PRIMARY KEY, ends INT);
"""


class Store:
    def __init__(self, database: str, clock: Clock) -> None:
        self.db = sqlite3.connect(database, isolation_level=None)
        self.db.row_factory = sqlite3.Row
        self.db.executescript(SCHEMA)
        self.clock = clock
        self.events: deque[Json] = deque(maxlen=10_000)

    def clear(self) -> None:
        for table in TABLES:
            self.db.execute(f"DELETE FROM {table}")

    def change(self, statement: str, *values: object) -> bool:
        """Says whether a row has changed. Of two replicas that race, one is told so."""
        return self.db.execute(statement, values).rowcount > 0

    def rows(self, query: str, *values: object) -> list[sqlite3.Row]:
        return self.db.execute(query, values).fetchall()

    def payment(self, payment: str) -> sqlite3.Row:
        return self.rows("SELECT * FROM payments WHERE id = ?", payment)[0]

    def record(self, event: str, payment: str, **fields: str) -> None:
        self.events.append({"event": event, "payment": payment, **fields})
        if LOG.isEnabledFor(logging.INFO):
            LOG.info(json.dumps({"at": self.clock.now(), **self.events[-1]}))

    def news(self) -> list[Json]:
        events = list(self.events)
        self.events.clear()
        return events
