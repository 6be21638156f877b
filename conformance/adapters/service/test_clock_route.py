"""The route for where `modeoff` cannot move the clock. It replaces the scheduler."""

from aiohttp import web

from clock import TestClock
from gateway import Gateway
from test_route import ABOUT, FEATURES, take


async def handle(
    gateway: Gateway, clock: TestClock, request: web.Request
) -> web.Response:
    message = await request.json()
    if message["op"] == "describe":
        return web.json_response({**ABOUT, "features": [*FEATURES, "calendar"]})
    if message["op"] in ("reset", "resume"):
        clock.reset(message["epoch"], message.get("now", 0))
    take(message, gateway)
    if message["op"] == "clock":
        clock.set(clock.epoch + message["now"])
        gateway.run_due_jobs()
    due = gateway.next_due()
    next_due = None if due is None else due - clock.epoch
    return web.json_response({"events": gateway.store.news(), "next": next_due})
