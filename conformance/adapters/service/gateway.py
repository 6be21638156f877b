"""Payments, and the jobs that retry and cancel them."""

from __future__ import annotations

import sqlite3
from functools import partial

import rules
from client import Client
from operations import Operations
from store import Json, Store

POLL = 10_000


def in_cents(value: float) -> int:
    return round(value * 100)


class Gateway:
    def __init__(self, store: Store, client: Client) -> None:
        self.store = store
        self.client = client
        self.clock = store.clock
        self.operations = Operations(store, client)

    def next_due(self) -> int | None:
        """A call's timeout, or the first poll that will find a job."""
        first = "SELECT min(due) FROM payments UNION SELECT min(due) FROM operations"
        jobs = [due for (due,) in self.store.rows(first) if due is not None]
        polls = [-(-job // POLL) * POLL for job in jobs]
        return min(polls + self.clock.timers(), default=None)

    def start_over(self, profile: str, connectors: Json, forgets: bool) -> None:
        self.client.drop_calls()
        self.client.profile, self.client.connectors = profile, connectors
        self.store.news()
        if forgets:
            self.store.clear()

    def operate(self, payment: str, action: str, value: float) -> None:
        if action == "settle":
            self.operations.settle(payment, in_cents(value))
        elif action == "refund":
            self.operations.refund(payment, in_cents(value))
        else:
            self.cancel(payment)

    def pay(self, payment: Json) -> None:
        self.store.change(
            "INSERT INTO payments (cents, id, connector, method, currency, delay)"
            " VALUES (?, ?, ?, ?, ?, ?)",
            in_cents(payment["value"]),
            *map(
                payment.get, ("id", "connector", "method", "currency", "delayToCancel")
            ),
        )
        self.attempt(self.store.payment(payment["id"]))

    def run_due_jobs(self) -> None:
        last_poll = self.clock.now() // POLL * POLL
        claim = (
            "UPDATE payments SET due = NULL, retries_left = retries_left - 1"
            " WHERE id = ? AND due <= ?"
        )
        for row in self.store.rows("SELECT * FROM payments WHERE due <= ?", last_poll):
            if row["retries_left"] == 0:
                self.finish(row["id"], "cancelled")  # RP-14
            elif self.store.change(claim, row["id"], last_poll):
                self.attempt(row)
        self.operations.run_due_jobs(last_poll)

    def attempt(self, row: sqlite3.Row) -> None:
        payment, began = row["id"], self.clock.now()
        if row["method"] == "credit_card" and began < self.mode_end(row["connector"]):
            self.store.record("postponed", payment)  # CM-7
            self.follow_plan(self.store.payment(payment), began, None)
            return
        self.store.change("UPDATE payments SET was_sent = 1 WHERE id = ?", payment)
        self.store.record("sent", payment)
        value, currency = row["cents"] / 100, row["currency"]
        body = {"paymentId": payment, "value": value, "currency": currency}
        then = partial(self.take_reply, payment, began)
        self.client.start(row["connector"], "/payments", body, then)

    def take_reply(self, payment: str, began: int, answer: Json) -> None:
        row, status = self.store.payment(payment), answer["status"]
        self.store.record("replied", payment)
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
        self.store.change(
            "UPDATE payments SET delay = ?, retries_left = ?, deadline = ?, due = ?"
            " WHERE id = ? AND result IS NULL",
            *(delay, left, deadline, began + interval if left else deadline, row["id"]),
        )

    def finish(self, payment: str, result: str) -> None:
        update = (
            "UPDATE payments SET result = ?, due = NULL WHERE id = ? AND result IS NULL"
        )
        if self.store.change(update, result, payment):  # RP-15
            self.store.record("finished", payment, result=result)
            if result == "cancelled":
                self.operations.cancel(payment)  # OP-2

    def cancel(self, payment: str) -> None:
        """RP-19: the store or the shopper cancels."""
        if self.store.payment(payment)["result"] == "approved":
            self.operations.cancel(payment)
        self.finish(payment, "cancelled")

    def mode_end(self, connector: str) -> int:
        rows = self.store.rows("SELECT ends FROM modes WHERE connector = ?", connector)
        return int(rows[0]["ends"]) if rows else 0

    def count_error(self, connector: str) -> None:
        counter = connector  # One for all replicas.
        self.store.change("INSERT INTO errors VALUES (?, ?)", counter, self.clock.now())
        query = "SELECT at FROM errors WHERE connector = ? ORDER BY at DESC LIMIT ?"
        errors = [at for (at,) in self.store.rows(query, counter, rules.THRESHOLD)]
        end = rules.mode_end(self.client.profile, errors, self.mode_end(connector))
        self.store.change("REPLACE INTO modes VALUES (?, ?)", connector, end)
