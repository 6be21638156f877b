"""Payments, and the jobs that retry and cancel them."""

from __future__ import annotations

import asyncio
import json
import logging
import sqlite3
from collections import deque
from typing import Any

from aiohttp import ClientSession

import rules
from client import authorize
from clock import Clock

Json = dict[str, Any]
LOG = logging.getLogger("gateway")
POLL = 10_000
SCHEMA = """
CREATE TABLE IF NOT EXISTS payments (id TEXT PRIMARY KEY, connector TEXT, method TEXT,
    delay INT, retries_left INT, deadline INT, due INT, result TEXT);
CREATE INDEX IF NOT EXISTS jobs ON payments (due);
CREATE TABLE IF NOT EXISTS errors (connector TEXT, at INT);
CREATE TABLE IF NOT EXISTS modes (connector TEXT PRIMARY KEY, ends INT);
"""


class Gateway:
    def __init__(self, database: str, session: ClientSession, clock: Clock) -> None:
        self.db = sqlite3.connect(database, isolation_level=None)
        self.db.row_factory = sqlite3.Row
        self.db.executescript(SCHEMA)
        self.session = session
        self.clock = clock
        self.profile = "contingency"
        self.connectors: dict[str, str] = {}
        self.calls: set[asyncio.Task[None]] = set()
        self.events: deque[Json] = deque(maxlen=10_000)

    def reset(self, profile: str, connectors: dict[str, str]) -> None:
        for call in self.calls:
            call.cancel()
        for table in ("payments", "errors", "modes"):
            self.db.execute(f"DELETE FROM {table}")
        self.profile, self.connectors = profile, connectors

    def record(self, event: str, payment: str, **fields: str) -> None:
        self.events.append({"event": event, "payment": payment, **fields})
        if LOG.isEnabledFor(logging.INFO):
            LOG.info(json.dumps({"at": self.clock.now(), **self.events[-1]}))

    def news(self) -> list[Json]:
        events = list(self.events)
        self.events.clear()
        return events

    def next_due(self) -> int | None:
        """A call's timeout, or the first poll that will find a job."""
        (job,) = self.db.execute("SELECT min(due) FROM payments").fetchone()
        polls = [] if job is None else [-(-job // POLL) * POLL]
        return min(polls + self.clock.timers(), default=None)

    def pay(self, payment: Json) -> None:
        self.db.execute(
            "INSERT INTO payments (id, connector, method, delay) VALUES (?, ?, ?, ?)",
            [
                payment.get(key)
                for key in ("id", "connector", "method", "delayToCancel")
            ],
        )
        self.attempt(self.find(payment["id"]))

    def find(self, payment: str) -> sqlite3.Row:
        query = "SELECT * FROM payments WHERE id = ?"
        row: sqlite3.Row = self.db.execute(query, [payment]).fetchone()
        return row

    def run_due_jobs(self) -> None:
        last_poll = self.clock.now() // POLL * POLL
        query = "SELECT * FROM payments WHERE due <= ?"
        for row in self.db.execute(query, [last_poll]).fetchall():
            if row["retries_left"] == 0:
                self.finish(row["id"], "cancelled")  # RP-14
                continue
            self.db.execute(
                "UPDATE payments SET due = NULL, retries_left = retries_left - 1"
                " WHERE id = ?",
                [row["id"]],
            )
            self.attempt(row)

    def attempt(self, row: sqlite3.Row) -> None:
        payment, began = row["id"], self.clock.now()
        if row["method"] == "credit_card" and began < self.mode_end(row["connector"]):
            self.record("postponed", payment)  # CM-7
            self.follow_plan(self.find(payment), began, None)
            return

        def time_out() -> None:
            task.cancel()
            self.take_reply(payment, began, {"status": "error"})

        async def call() -> None:
            url = self.connectors[row["connector"]] + "/payments"
            answer = await authorize(self.session, url, payment)
            cancel_timeout()
            self.take_reply(payment, began, answer)

        self.record("sent", payment)
        limit = began + rules.TIMEOUT[self.profile]  # CM-3
        cancel_timeout = self.clock.call_at(limit, time_out)
        task = asyncio.create_task(call())
        self.calls.add(task)
        task.add_done_callback(self.calls.discard)

    def take_reply(self, payment: str, began: int, answer: Json) -> None:
        row, status = self.find(payment), answer["status"]
        self.record("replied", payment)
        if status == "error":
            self.count_error(row["connector"])
        has_plan = row["deadline"] is not None
        if status in ("approved", "denied"):
            self.finish(payment, status)  # RP-13
        elif (
            status == "undefined" or has_plan or row["method"] in ("credit_card", "pix")
        ):
            self.follow_plan(row, began, answer.get("delayToCancel"))
        else:
            self.finish(payment, "failed")  # RP-10

    def follow_plan(self, row: sqlite3.Row, began: int, given: int | None) -> None:
        delay = row["delay"] if given is None else given
        interval, length = rules.plan(row["method"], delay)
        left, deadline = row["retries_left"], row["deadline"]
        if deadline is None or delay != row["delay"]:  # RP-7, RP-8
            left, deadline = length // interval, began + length
        self.db.execute(
            "UPDATE payments SET delay = ?, retries_left = ?, deadline = ?, due = ?"
            " WHERE id = ? AND result IS NULL",
            [delay, left, deadline, began + interval if left else deadline, row["id"]],
        )

    def finish(self, payment: str, result: str) -> None:
        update = (
            "UPDATE payments SET result = ?, due = NULL WHERE id = ? AND result IS NULL"
        )
        if self.db.execute(update, [result, payment]).rowcount:  # RP-15
            self.record("finished", payment, result=result)

    def mode_end(self, connector: str) -> int:
        query = "SELECT ends FROM modes WHERE connector = ?"
        row = self.db.execute(query, [connector]).fetchone()
        return int(row["ends"]) if row else 0

    def count_error(self, connector: str) -> None:
        self.db.execute(
            "INSERT INTO errors VALUES (?, ?)", [connector, self.clock.now()]
        )
        query = "SELECT at FROM errors WHERE connector = ? ORDER BY at DESC LIMIT ?"
        errors = [at for (at,) in self.db.execute(query, [connector, rules.THRESHOLD])]
        end = rules.mode_end(self.profile, errors, self.mode_end(connector))
        self.db.execute("REPLACE INTO modes VALUES (?, ?)", [connector, end])
