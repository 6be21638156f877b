"""The one route that `modeoff check --live` needs."""

from aiohttp import web

from clock import TestClock
from gateway import Gateway, in_cents
from store import Json

ABOUT = {
    "protocol": 1,
    "name": "service",
    "parts": ["breaker", "retry"],
    "profiles": ["contingency", "mode-off"],
    "features": ["cancelRequests", "operations", "resume", "calendar"],
}


def take(message: Json, gateway: Gateway, clock: TestClock) -> None:
    op, client = message["op"], gateway.client
    if op in ("reset", "resume"):
        client.drop_calls()
        client.profile, client.connectors = message["profile"], message["connectors"]
        clock.reset(message["epoch"], message.get("now", 0))
        gateway.store.news()
    if op == "reset":
        gateway.store.clear()
    elif op == "pay":
        gateway.pay(message["payment"])
    elif op == "callback":
        gateway.finish(message["payment"], message["result"])
    elif op == "cancel_requested":
        gateway.cancel(message["payment"])
    elif op == "settle":
        gateway.operations.settle(message["payment"], in_cents(message["value"]))
    elif op == "refund":
        gateway.operations.refund(message["payment"], in_cents(message["value"]))
    elif op == "clock":
        clock.set(clock.epoch + message["now"])
        gateway.run_due_jobs()


def add_test_route(app: web.Application, gateway: Gateway, clock: TestClock) -> None:
    async def handle(request: web.Request) -> web.Response:
        message = await request.json()
        if message["op"] == "describe":
            return web.json_response(ABOUT)
        take(message, gateway, clock)
        due = gateway.next_due()
        next_due = None if due is None else due - clock.epoch
        return web.json_response({"events": gateway.store.news(), "next": next_due})

    app.router.add_post("/test", handle)
