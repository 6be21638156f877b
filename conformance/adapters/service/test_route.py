"""The one route that `modeoff check --live --run` needs. Timers are left alone."""

from aiohttp import web

from gateway import Gateway
from store import Json

ABOUT: Json = {
    "protocol": 1,
    "name": "service",
    "parts": ["breaker", "retry"],
    "profiles": ["contingency", "mode-off"],
}
FEATURES = ["cancelRequests", "operations", "resume"]


def take(message: Json, gateway: Gateway) -> None:
    op, payment = message["op"], message.get("payment", "")
    if op in ("reset", "resume"):
        gateway.start_over(message["profile"], message["connectors"], op == "reset")
    elif op == "pay":
        gateway.pay(payment)
    elif op == "callback":
        gateway.finish(payment, message["result"])
    elif op != "clock":
        gateway.operate(payment, op.removesuffix("_requested"), message.get("value", 0))


async def handle(gateway: Gateway, request: web.Request) -> web.Response:
    message = await request.json()
    if message["op"] == "describe":
        return web.json_response({**ABOUT, "features": [*FEATURES, "realTimers"]})
    take(message, gateway)
    return web.json_response({"events": gateway.store.news()})
