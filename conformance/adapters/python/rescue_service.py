"""The rescue engine as a service, for live mode: python3 rescue_service.py PORT"""

from __future__ import annotations

import asyncio
import sys
from collections import defaultdict

from aiohttp import ClientSession, TCPConnector, web

from declines import DEFAULT_TABLE, TABLES, Card
from rescue import Checkout
from world import Json, World

ABOUT = {"protocol": 1, "name": "rescue-service", "parts": ["rescue"]}


class Service:
    def __init__(self, session: ClientSession) -> None:
        self.session = session
        self.calls: set[asyncio.Task[None]] = set()
        self.reset({}, {})

    def reset(self, account: Json, urls: dict[str, str]) -> None:
        for call in self.calls:
            call.cancel()
        self.account, self.urls = account, urls
        self.world = World()
        self.cards: dict[str, Card] = defaultdict(Card)

    def pay(self, payment: Json) -> None:
        on_network = payment.get("network", DEFAULT_TABLE) != DEFAULT_TABLE
        is_shared = on_network and "card" in payment
        card = self.cards[payment["card"]] if is_shared else Card()
        LiveCheckout(self, payment, card).arrive()

    async def handle(self, request: web.Request) -> web.Response:
        """The test route."""
        message = await request.json()
        if message["op"] == "describe":
            return web.json_response({**ABOUT, "networks": list(TABLES)})
        if message["op"] == "reset":
            self.reset(message["account"], message["acquirers"])
        elif message["op"] == "pay":
            self.pay(message["payment"])
        else:
            self.world.run(message["now"])
            self.world.now = message["now"]
        events, self.world.trace = self.world.trace, []
        return web.json_response({"events": events, "next": self.world.next_due()})


class LiveCheckout(Checkout):
    def __init__(self, service: Service, payment: Json, card: Card) -> None:
        super().__init__(service.world, service.account, payment, card)
        self.service = service

    def call(self, acquirer: str) -> None:
        task = asyncio.create_task(self.post(self.service.urls[acquirer]))
        self.service.calls.add(task)
        task.add_done_callback(self.service.calls.discard)

    async def post(self, url: str) -> None:
        body = {"paymentId": self.script["id"]}
        async with self.service.session.post(f"{url}/payments", json=body) as response:
            answer = await response.json()
        codes = {key: answer[key] for key in ("code", "advice") if key in answer}
        self.on_reply({"result": answer["status"], **codes})


async def serve(port: int) -> None:
    async with ClientSession(connector=TCPConnector(limit=0)) as session:
        app = web.Application()
        app.router.add_post("/test", Service(session).handle)
        runner = web.AppRunner(app, access_log=None)
        await runner.setup()
        await web.TCPSite(runner, "127.0.0.1", port).start()
        await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(serve(int(sys.argv[1])))
