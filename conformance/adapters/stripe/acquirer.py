"""The calls to Stripe. Each that changes something has a key, so that a repeat moves no money."""

from __future__ import annotations

import json
import os
import time
from decimal import Decimal
from typing import Any

import requests
import stripe

from store import Payment

WITHOUT_DECIMALS = {"CLP", "JPY", "KRW", "PYG"}
RESULTS = {
    "requires_capture": "approved",
    "succeeded": "approved",
    "requires_payment_method": "denied",
    "canceled": "denied",
}
# Stripe may forget a key after 24 hours.
KEY_IS_SAFE_FOR = 23 * 3600
# Without one for all threads, each request would open a connection of its own.
session = requests.Session()
session.trust_env = False
session.mount("http://", requests.adapters.HTTPAdapter(pool_maxsize=256))
api = stripe.StripeClient(
    os.environ["STRIPE_KEY"],
    base_addresses={"api": os.environ["MODEOFF_ACQUIRER_URL"]},
    http_client=stripe.RequestsClient(timeout=4, session=session),
    max_network_retries=1,
).v1


def minor_units(value: Decimal | int | str, currency: str) -> int:
    return round(Decimal(value) * (1 if currency in WITHOUT_DECIMALS else 100))


def save_card(request: dict[str, Any]) -> str:
    card, payment = request["card"], request["paymentId"]
    details: Any = {
        "number": card["number"],
        "cvc": card["csc"],
        "exp_month": card["expiration"]["month"],
        "exp_year": card["expiration"]["year"],
    }
    return api.payment_methods.create(
        {"type": "card", "card": details, "metadata": {"payment": payment}},
        {"idempotency_key": f"card-{payment}"},
    ).id


def charge_or_look_up(payment: Payment) -> tuple[str | None, str]:
    """Gives the payment intent's id, and the status that the gateway is to be told."""
    try:
        intent = look_up(payment) or charge(payment)
    except stripe.CardError:
        return None, "denied"
    return intent.id, RESULTS.get(intent.status, "undefined")


def look_up(payment: Payment) -> stripe.PaymentIntent | None:
    """While its key is kept, a charge with no known result can simply be sent again."""
    if payment.intent:
        return api.payment_intents.retrieve(payment.intent)
    if time.time() - payment.stored_at < KEY_IS_SAFE_FOR:
        return None
    found = api.payment_intents.search({"query": f"metadata['payment']:'{payment.id}'"})
    return found.data[0] if found.data else None


def charge(payment: Payment) -> stripe.PaymentIntent:
    plan = {"type": "fixed_count", "interval": "month", "count": payment.instalments}
    options: Any = {"card": {"installments": {"plan": plan}}} if payment.instalments > 1 else {}
    return api.payment_intents.create(
        {
            "amount": minor_units(payment.value, payment.currency),
            "currency": payment.currency.lower(),
            "payment_method": payment.card,
            "payment_method_options": options,
            "capture_method": "manual",
            "confirm": True,
            "metadata": {"payment": payment.id},
        },
        {"idempotency_key": f"charge-{payment.id}"},
    )


def capture(payment: Payment, value: Decimal, key: str) -> None:
    amount = minor_units(value, payment.currency)
    api.payment_intents.capture(
        str(payment.intent), {"amount_to_capture": amount}, {"idempotency_key": key}
    )


def refund(payment: Payment, value: Decimal, key: str) -> None:
    amount = minor_units(value, payment.currency)
    api.refunds.create(
        {"payment_intent": str(payment.intent), "amount": amount},
        {"idempotency_key": key},
    )


def void(payment: Payment, key: str) -> None:
    """If the answer to the charge was lost, asking again under its key finds the charge."""
    intent, status = charge_or_look_up(payment)
    if intent and status != "denied":
        api.payment_intents.cancel(intent, options={"idempotency_key": key})


def payment_named_in(webhook: bytes, signature: str) -> str:
    secret = os.environ["STRIPE_WEBHOOK_SECRET"]
    stripe.WebhookSignature.verify_header(webhook.decode(), signature, secret, tolerance=300)
    return str(json.loads(webhook)["data"]["object"].get("metadata", {}).get("payment"))
