"""A small connector for cards, on Stripe's official SDK. It serves on loopback, at PORT."""

from __future__ import annotations

import json
import os
import threading
import time
import urllib.request
from contextlib import suppress
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

import stripe

import acquirer
from store import Payment, Store

Body = dict[str, Any]

MANIFEST = {"paymentMethods": [{"name": "Visa", "allowsSplit": "disabled"}]}
DELAYS = {
    "delayToCancel": 21_600,
    "delayToAutoSettle": 21_600,
    "delayToAutoSettleAfterAntifraud": 1800,
}
POLL_SECONDS = 2
ID_FIELDS = {
    "settlements": "settleId",
    "refunds": "refundId",
    "cancellations": "cancellationId",
}
CREDENTIALS = {
    "X-VTEX-API-AppKey": os.environ["MODEOFF_APP_KEY"],
    "X-VTEX-API-AppToken": os.environ["MODEOFF_APP_TOKEN"],
}
store = Store(os.environ["DATABASE"])


def describe(payment: Payment) -> Body:
    return {
        "paymentId": payment.id,
        "status": payment.status,
        "tid": payment.intent,
        "authorizationId": payment.intent if payment.status == "approved" else None,
        **DELAYS,
    }


def create_payment(request: Body) -> Body:
    """The payment is stored before it is charged, so that a cancellation can find the charge."""
    payment = store.find(request["paymentId"]) or store.add(request, acquirer.save_card(request))
    if payment.status == "undefined" and not payment.is_cancelled:
        store.note_result(payment.id, *acquirer.charge_or_look_up(payment))
    return describe(store.note_reply(payment.id))


def operate(route: str, request: Body) -> str:
    """Gives the operation's id. The same request gives the same id, as Stripe knows its key."""
    key, payment = request["requestId"], store.find(request["paymentId"])
    if payment is None:
        if route != "cancellations":
            raise LookupError("there is no such payment")
    elif route == "settlements":
        acquirer.capture(payment, request["value"], key)
    elif route == "refunds":
        acquirer.refund(payment, request["value"], key)
    else:
        store.note_cancelled(payment.id)
        acquirer.void(payment, key)
    return f"{route}-{key}"


def take_webhook(body: bytes, signature: str) -> int:
    """Gives the HTTP status. It only prompts a look-up, so it may come twice or out of order."""
    payment = store.find(acquirer.payment_named_in(body, signature))
    if payment is None or payment.status != "undefined":
        return 200
    if not payment.has_reply:
        # A callback must not overtake the reply. Stripe sends the webhook again.
        return 503
    look_for_result(payment)
    return 200


def poll() -> None:
    """A webhook may never come."""
    while True:
        time.sleep(POLL_SECONDS)
        for payment in store.pending():
            with suppress(stripe.StripeError):
                look_for_result(payment)


def look_for_result(payment: Payment) -> None:
    if store.note_result(payment.id, *acquirer.charge_or_look_up(payment)):
        notify(store.note_reply(payment.id))


def notify(payment: Payment) -> None:
    """One try is enough: a gateway that misses it learns the result from its own retries."""
    headers = {"Content-Type": "application/json", **CREDENTIALS}
    body = json.dumps(describe(payment)).encode()
    with suppress(OSError):
        request = urllib.request.Request(payment.callback_url, body, headers)
        urllib.request.urlopen(request, timeout=5).close()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        self.answer(*((200, MANIFEST) if self.path == "/manifest" else (404, {})))

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        try:
            self.answer(*self.route(body))
        except (stripe.SignatureVerificationError, ValueError, LookupError):
            self.answer(400, {"code": "bad-request"})
        except stripe.StripeError:
            # Nothing is known, so nothing is concluded. The gateway asks again.
            self.answer(500, {"code": "acquirer-failed", "message": "Stripe did not confirm."})

    def route(self, body: bytes) -> tuple[int, Body]:
        if self.path == "/webhooks":
            return take_webhook(body, self.headers.get("Stripe-Signature", "")), {}
        if any(self.headers.get(name) != value for name, value in CREDENTIALS.items()):
            return 401, {"code": "unauthorized"}
        request, route = json.loads(body, parse_float=Decimal), self.path.split("/")[-1]
        if route == "payments":
            return 200, create_payment(request)
        return 200, {
            ID_FIELDS[route]: operate(route, request),
            "paymentId": request["paymentId"],
            "requestId": request["requestId"],
            "value": request.get("value"),
            "message": "Done.",
        }

    def answer(self, status: int, body: Body) -> None:
        text = json.dumps(body, default=float).encode()
        with suppress(OSError):
            self.send_response(status)
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(text)))
            self.end_headers()
            self.wfile.write(text)


class Server(ThreadingHTTPServer):
    request_queue_size = 256


if __name__ == "__main__":
    threading.Thread(target=poll, daemon=True).start()
    Server(("127.0.0.1", int(os.environ["PORT"])), Handler).serve_forever()
