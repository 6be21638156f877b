"""A payment gateway on aiohttp and SQLite: python3 app.py PORT [--testing]"""

from __future__ import annotations

import asyncio
import json
import logging
import os
import socket
import sys

from aiohttp import ClientSession, TCPConnector, web

from clock import Clock, TestClock
from gateway import POLL, Gateway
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

    app = web.Application()
    app.router.add_post("/payments", pay)
    app.router.add_post("/payments/{id}/callback", call_back)
    async with ClientSession(connector=TCPConnector(limit=0)) as session:
        if is_testing:
            clock = TestClock()
            gateway = Gateway(":memory:", session, clock)
            add_test_route(app, gateway, clock)
        else:
            logging.basicConfig(level=logging.INFO, format="%(message)s")
            gateway = Gateway("gateway.db", session, Clock())
            gateway.connectors = json.loads(os.environ.get("CONNECTORS", "{}"))
        runner = web.AppRunner(app, access_log=None)
        await runner.setup()
        listener = socket.create_server(("127.0.0.1", port))
        await web.SockSite(runner, listener).start()
        print(f"http://127.0.0.1:{listener.getsockname()[1]}/test", flush=True)
        await (asyncio.Event().wait() if is_testing else poll(gateway))


if __name__ == "__main__":
    asyncio.run(serve(int(sys.argv[1]), "--testing" in sys.argv))
