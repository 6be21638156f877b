"""A payment gateway on aiohttp and SQLite: python3 app.py PORT [--testing]

DATABASE names its file, which replicas share. A test without one keeps all in memory.
"""

from __future__ import annotations

import asyncio
import json
import logging
import os
import socket
import sys

from aiohttp import ClientSession, TCPConnector, web

from client import Client
from clock import Clock, TestClock
from gateway import POLL, Gateway, in_cents
from store import Store
from test_route import add_test_route


async def poll(gateway: Gateway) -> None:
    while True:
        await asyncio.sleep(POLL / 1000)
        gateway.run_due_jobs()


async def serve(port: int, is_testing: bool) -> None:
    async def pay(request: web.Request) -> web.Response:
        gateway.pay(await request.json())
        return web.Response(status=202)

    async def call_back(request: web.Request) -> web.Response:
        gateway.finish(request.match_info["id"], (await request.json())["status"])
        return web.Response(status=204)

    async def operate(request: web.Request) -> web.Response:
        payment, action = request.match_info["id"], request.match_info["action"]
        if action == "cancel":
            gateway.cancel(payment)
        else:
            operations, cents = (
                gateway.operations,
                in_cents((await request.json())["value"]),
            )
            (operations.settle if action == "settle" else operations.refund)(
                payment, cents
            )
        return web.Response(status=202)

    app = web.Application()
    app.router.add_post("/payments/{id}/{action:settle|refund|cancel}", operate)
    app.router.add_post("/payments", pay)
    app.router.add_post("/payments/{id}/callback", call_back)
    async with ClientSession(connector=TCPConnector(limit=0)) as session:
        clock = TestClock() if is_testing else Clock()
        database = os.environ.get(
            "DATABASE", ":memory:" if is_testing else "gateway.db"
        )
        gateway = Gateway(Store(database, clock), Client(session, clock))
        if isinstance(clock, TestClock):
            add_test_route(app, gateway, clock)
        else:
            logging.basicConfig(level=logging.INFO, format="%(message)s")
            gateway.client.connectors = json.loads(os.environ.get("CONNECTORS", "{}"))
        runner = web.AppRunner(app, access_log=None)
        await runner.setup()
        listener = socket.create_server(("127.0.0.1", port))
        await web.SockSite(runner, listener).start()
        print(f"http://127.0.0.1:{listener.getsockname()[1]}/test", flush=True)
        await (asyncio.Event().wait() if is_testing else poll(gateway))


if __name__ == "__main__":
    asyncio.run(serve(int(sys.argv[1]), "--testing" in sys.argv))
