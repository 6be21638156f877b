"""localstripe on loopback, with five things that Stripe has and it lacks, and VTEX's test cards.

It keeps the answer to each idempotency key. It refuses to capture what is cancelled, and to cancel
what is captured. It takes a card with no security code, such as a wallet's. It finds a payment
intent by its metadata. And a shopper passes each 3DS challenge after a moment, with Stripe's
webhooks for that.

usage: sandbox.py PORT WEBHOOK_URL
"""

from __future__ import annotations

import asyncio
import json
import os
import sys
from collections import defaultdict
from contextlib import suppress
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler
from localstripe import resources, server, webhooks
from localstripe.errors import UserError

SHOPPER_TAKES = 1.0
# localstripe's own card for each of VTEX's. The last two ask for 3DS.
CARDS = {
    "4444333322221111": "4242424242424242",
    "4444333322221112": "4000000000000341",
    "4222222222222224": "4000000000003220",
    "4222222222222225": "4000008400001629",
}
TOO_LATE_TO = {"capture": "canceled", "cancel": "succeeded"}
answers: dict[str, asyncio.Future[web.Response]] = {}
kinds: defaultdict[str, list[Any]] = defaultdict(list)
save_card = resources.PaymentMethod.__init__


def save_any_card(method: resources.PaymentMethod, **fields: Any) -> None:
    card = fields.get("card")
    if isinstance(card, dict):
        card.setdefault("cvc", "000")
        card["number"] = CARDS.get(card["number"], card["number"])
    save_card(method, **fields)


def search(query: str) -> web.Response:
    intents = resources.PaymentIntent._api_list_all(None)._list
    found = [it for it in intents if query == f"metadata['payment']:'{it.metadata.get('payment')}'"]
    return web.json_response({"object": "search_result", "data": [it._export() for it in found]})


def keep(store: resources.Store, key: str, value: Any) -> None:
    dict.__setitem__(store, key, value)
    kinds[key.partition(":")[0]].append(value)


def list_all(kind: Any, url: str, limit: Any = None, starting_after: Any = None) -> resources.List:
    listed = resources.List(url, limit=limit, starting_after=starting_after)
    listed._list = list(kinds[kind.object])
    return listed


async def carry_out(request: web.Request, handler: Handler) -> web.Response:
    intent, action = request.path.split("/")[-2:]
    if action == "search":
        return search(request.query["query"])
    if action in TOO_LATE_TO:
        await request.read()
        if resources.PaymentIntent._api_retrieve(intent).status == TOO_LATE_TO[action]:
            error = {"type": "invalid_request_error", "code": "payment_intent_unexpected_state"}
            return web.json_response({"error": error}, status=400)
    response = await handler(request)
    assert isinstance(response, web.Response)
    body = json.loads(response.text or "{}")
    if request.path == "/v1/payment_intents" and body.get("status") == "requires_action":
        announce("payment_intent.requires_action", body["id"])
        asyncio.get_running_loop().call_later(SHOPPER_TAKES, pass_challenge, body)
    return response


@web.middleware
async def once_for_each_key(request: web.Request, handler: Handler) -> web.StreamResponse:
    key = request.headers.get("Idempotency-Key")
    if key is None or request.method != "POST":
        return await carry_out(request, handler)
    if key not in answers:
        answers[key] = asyncio.ensure_future(carry_out(request, handler))
    first = await answers[key]
    return web.json_response(text=first.text, status=first.status)


def announce(event: str, intent: str) -> None:
    described = resources.PaymentIntent._api_retrieve(intent)
    webhooks.schedule_webhook(resources.Event(event, described))


def pass_challenge(intent: dict[str, str]) -> None:
    # It may have been cancelled, or be declined. localstripe announces a decline itself.
    with suppress(UserError):
        resources.PaymentIntent._api_authenticate(intent["id"], intent["client_secret"], True)
        announce("payment_intent.amount_capturable_updated", intent["id"])


if __name__ == "__main__":
    port, webhook_url = sys.argv[1:]
    # It would write all that it holds to a file on each change, and read it for each answer.
    resources.Store.dump_to_disk = lambda _: None  # type: ignore[method-assign]
    resources.Store.__setitem__ = keep  # type: ignore[method-assign]
    resources.StripeObject._api_list_all = classmethod(list_all)  # type: ignore[assignment]
    server.json_response = web.json_response
    resources.PaymentMethod.__init__ = save_any_card  # type: ignore[method-assign, assignment]
    webhooks.register_webhook("connector", webhook_url, os.environ["STRIPE_WEBHOOK_SECRET"], None)
    server.app.middlewares.insert(0, once_for_each_key)
    web.run_app(server.app, host="127.0.0.1", port=int(port), backlog=512)
