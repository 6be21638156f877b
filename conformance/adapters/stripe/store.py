"""The payments, in a SQLite file that every replica shares and that outlasts a crash."""

from __future__ import annotations

import sqlite3
import threading
import time
from typing import Any, NamedTuple


class Payment(NamedTuple):
    id: str
    value: str
    currency: str
    instalments: int
    callback_url: str
    card: str
    """Stripe's id for it. The card itself is never stored."""
    stored_at: float
    intent: str | None = None
    status: str = "undefined"
    is_cancelled: bool = False
    has_reply: bool = False


class Store:
    def __init__(self, path: str) -> None:
        self.database = sqlite3.connect(path, timeout=10, check_same_thread=False)
        self.lock = threading.Lock()
        self.run("PRAGMA journal_mode = WAL")
        self.run("PRAGMA synchronous = NORMAL")
        columns = ", ".join(Payment._fields)
        self.run(f"CREATE TABLE IF NOT EXISTS payments ({columns}, PRIMARY KEY (id))")

    def run(self, statement: str, *values: object) -> list[Any]:
        with self.lock, self.database:
            return self.database.execute(statement, values).fetchall()

    def find(self, payment: str) -> Payment | None:
        rows = self.run("SELECT * FROM payments WHERE id = ?", payment)
        return Payment(*rows[0]) if rows else None

    def pending(self) -> list[Payment]:
        rows = self.run(
            "SELECT * FROM payments "
            "WHERE status = 'undefined' AND intent IS NOT NULL AND has_reply AND NOT is_cancelled"
        )
        return [Payment(*row) for row in rows]

    def add(self, request: dict[str, Any], card: str) -> Payment:
        payment = Payment(
            id=request["paymentId"],
            value=str(request["value"]),
            currency=request["currency"],
            instalments=request["installments"],
            callback_url=request["callbackUrl"],
            card=card,
            stored_at=time.time(),
        )
        places = ", ".join("?" * len(payment))
        self.run(f"INSERT OR IGNORE INTO payments VALUES ({places})", *payment)
        return payment

    def note_result(self, payment: str, intent: str | None, status: str) -> bool:
        """The first final status stays. Says whether this is it."""
        changed = self.run(
            "UPDATE payments SET intent = ?, status = ? "
            "WHERE id = ? AND status = 'undefined' AND NOT is_cancelled RETURNING id",
            intent,
            status,
            payment,
        )
        return status != "undefined" and bool(changed)

    def note_reply(self, payment: str) -> Payment:
        rows = self.run("UPDATE payments SET has_reply = 1 WHERE id = ? RETURNING *", payment)
        return Payment(*rows[0])

    def note_cancelled(self, payment: str) -> None:
        self.run("UPDATE payments SET is_cancelled = 1 WHERE id = ?", payment)
