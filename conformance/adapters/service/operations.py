"""Settlements, refunds and cancellations at the connector (the OP rules)."""

from __future__ import annotations

import sqlite3
import uuid
from functools import partial

import rules
from client import Client
from store import Json, Store

RECEIPTS = {
    "settlement": "settleId",
    "refund": "refundId",
    "cancellation": "cancellationId",
}
TOTAL = "SELECT total(cents) FROM operations WHERE payment = ?1 AND kind = "
SETTLED = f"({TOTAL} 'settlement' AND status = 'done')"
REFUNDED = f"({TOTAL} 'refund' AND status != 'failed')"
CANCELLED = f"({TOTAL} 'cancellation')"
ASKED_TO_SETTLE = f"({TOTAL} 'settlement')"


class Operations:
    def __init__(self, store: Store, client: Client) -> None:
        self.store = store
        self.client = client

    def settle(self, payment: str, cents: int) -> None:
        row = self.store.payment(payment)
        if row["result"] == "approved" and cents <= row["cents"]:  # OP-4
            self.start(
                payment, "settlement", cents, f"{ASKED_TO_SETTLE} + {CANCELLED} = 0"
            )

    def refund(self, payment: str, cents: int) -> None:
        self.start(payment, "refund", cents, f"{REFUNDED} + ?2 <= {SETTLED}")  # OP-4

    def cancel(self, payment: str) -> None:
        row = self.store.payment(payment)
        if row["was_sent"]:  # OP-2
            self.start(
                payment, "cancellation", row["cents"], f"{SETTLED} + {CANCELLED} = 0"
            )

    def start(self, payment: str, kind: str, cents: int, condition: str) -> None:
        """The condition is in the insert, so that no other replica comes between."""
        request, gives_up = str(uuid.uuid4()), self.store.clock.now() + rules.DAY
        insert = "INSERT INTO operations SELECT ?3, ?1, ?4, ?2, ?5, NULL, 'open' WHERE "
        if self.store.change(
            insert + condition, payment, cents, request, kind, gives_up
        ):
            self.send(
                self.store.rows("SELECT * FROM operations WHERE id = ?", request)[0]
            )

    def run_due_jobs(self, now: int) -> None:
        claim = "UPDATE operations SET due = NULL WHERE id = ? AND due <= ?"
        for row in self.store.rows("SELECT * FROM operations WHERE due <= ?", now):
            if self.store.change(claim, row["id"], now) and self.is_wanted(row):
                self.send(row)

    def is_wanted(self, row: sqlite3.Row) -> bool:
        cancelled = self.store.rows(f"SELECT {CANCELLED}", row["payment"])[0][0]
        return row["kind"] != "settlement" or not cancelled

    def send(self, row: sqlite3.Row) -> None:
        payment, kind = row["payment"], row["kind"]
        body = {
            "paymentId": payment,
            "requestId": row["id"],
            "value": row["cents"] / 100,
        }
        self.store.record("sent", payment, operation=kind)
        self.client.start(
            self.store.payment(payment)["connector"],
            f"/payments/{payment}/{kind}s",
            body,
            partial(self.take_reply, row),
        )

    def take_reply(self, row: sqlite3.Row, answer: Json) -> None:
        kind, now = row["kind"], self.store.clock.now()
        self.store.record("replied", row["payment"], operation=kind)
        update = "UPDATE operations SET status = ?, due = ? WHERE id = ?"
        if answer.get(RECEIPTS[kind]):
            self.store.change(update, "done", None, row["id"])
        elif kind != "refund" and now < row["gives_up"]:  # OP-1, OP-2, OP-3
            self.store.change(update, "open", now + rules.HOUR, row["id"])
        else:
            self.store.change(update, "failed", None, row["id"])
            if kind == "settlement":
                self.cancel(row["payment"])  # OP-1
