"""The one route that `modeoff check --live` needs."""

from aiohttp import web

from clock import TestClock
from gateway import Gateway

ABOUT = {"protocol": 1, "name": "service", "parts": ["breaker", "retry"]}


def add_test_route(app: web.Application, gateway: Gateway, clock: TestClock) -> None:
    async def handle(request: web.Request) -> web.Response:
        message = await request.json()
        if message["op"] == "describe":
            return web.json_response({**ABOUT, "profiles": ["contingency", "mode-off"]})
        if message["op"] == "reset":
            clock.reset()
            gateway.reset(message["profile"], message["connectors"])
        elif message["op"] == "pay":
            gateway.pay(message["payment"])
        elif message["op"] == "callback":
            gateway.finish(message["payment"], message["result"])
        else:
            clock.set(message["now"])
            gateway.run_due_jobs()
        return web.json_response({"events": gateway.news(), "next": gateway.next_due()})

    app.router.add_post("/test", handle)
