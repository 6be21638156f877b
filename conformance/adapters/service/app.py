"""A payment gateway on aiohttp, APScheduler and SQLite.

usage: app.py PORT [--testing | --test-clock]

DATABASE names its file, which replicas share. A test without one keeps all in memory.
"""

from __future__ import annotations

import asyncio
import json
import logging
import os
import socket
import sys
from datetime import datetime, timedelta, timezone
from functools import partial

from aiohttp import ClientSession, TCPConnector, web
from apscheduler.schedulers.asyncio import AsyncIOScheduler  # type: ignore[import-untyped]

import test_clock_route
import test_route
from client import Client
from clock import Clock, TestClock
from gateway import POLL, Gateway
from store import Store


def start_scheduler(gateway: Gateway) -> None:
    """Each poll adds the next. An interval would count each run that a jump skips."""

    async def poll() -> None:
        later = datetime.now(timezone.utc) + timedelta(milliseconds=POLL)
        scheduler.add_job(poll, "date", run_date=later)
        gateway.run_due_jobs()

    scheduler = AsyncIOScheduler(job_defaults={"misfire_grace_time": None})
    scheduler.add_job(poll)
    scheduler.start()


async def serve(port: int, mode: str | None) -> None:
    async def pay(request: web.Request) -> web.Response:
        gateway.pay(await request.json())
        return web.Response(status=202)

    async def call_back(request: web.Request) -> web.Response:
        gateway.finish(request.match_info["id"], (await request.json())["status"])
        return web.Response(status=204)

    async def operate(request: web.Request) -> web.Response:
        payment, action = request.match_info["id"], request.match_info["action"]
        value = 0 if action == "cancel" else (await request.json())["value"]
        gateway.operate(payment, action, value)
        return web.Response(status=202)

    app = web.Application()
    app.router.add_post("/payments/{id}/{action:settle|refund|cancel}", operate)
    app.router.add_post("/payments", pay)
    app.router.add_post("/payments/{id}/callback", call_back)
    async with ClientSession(connector=TCPConnector(limit=0)) as session:
        clock = TestClock() if mode == "--test-clock" else Clock()
        database = os.environ.get("DATABASE", ":memory:" if mode else "gateway.db")
        gateway = Gateway(Store(database, clock), Client(session, clock))
        if isinstance(clock, TestClock):
            handle = partial(test_clock_route.handle, gateway, clock)
            app.router.add_post("/test", handle)
        else:
            start_scheduler(gateway)
        if mode == "--testing":
            app.router.add_post("/test", partial(test_route.handle, gateway))
        elif mode is None:
            logging.basicConfig(level=logging.INFO, format="%(message)s")
            gateway.client.connectors = json.loads(os.environ.get("CONNECTORS", "{}"))
        runner = web.AppRunner(app, access_log=None)
        await runner.setup()
        listener = socket.create_server(("127.0.0.1", port))
        await web.SockSite(runner, listener).start()
        print(f"http://127.0.0.1:{listener.getsockname()[1]}/test", flush=True)
        await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(serve(int(sys.argv[1]), next(iter(sys.argv[2:]), None)))
