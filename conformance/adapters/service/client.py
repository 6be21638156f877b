"""The HTTP client for connectors. Its calls time out by the gateway's clock."""

from __future__ import annotations

import asyncio
from typing import Callable

from aiohttp import ClientError, ClientSession

import rules
from clock import Action, Clock
from store import Json

# A second try here could charge twice, and the retry plan would know nothing of it.
TRIES = 1
ERROR = {"status": "error"}


class Client:
    def __init__(self, session: ClientSession, clock: Clock) -> None:
        self.session = session
        self.clock = clock
        self.profile = "contingency"
        self.connectors: dict[str, str] = {}
        # Each call under way, with what cancels its timeout.
        self.calls: dict[asyncio.Task[None], Action] = {}

    def drop_calls(self) -> None:
        for call, cancel_timeout in self.calls.items():
            call.cancel()
            cancel_timeout()

    def start(
        self, connector: str, route: str, body: Json, then: Callable[[Json], None]
    ) -> None:
        """`then` gets the answer, or the status `error` (CM-1) or `refused`."""

        def time_out() -> None:
            task.cancel()
            then(ERROR)

        async def call() -> None:
            answer = await self.post(self.connectors[connector] + route, body)
            cancel_timeout()
            then(answer)

        limit = self.clock.now() + rules.TIMEOUT[self.profile]  # CM-3
        cancel_timeout = self.clock.call_at(limit, time_out)
        task = asyncio.create_task(call())
        self.calls[task] = cancel_timeout
        task.add_done_callback(self.calls.pop)

    async def post(self, url: str, body: Json) -> Json:
        for _ in range(TRIES):
            try:
                async with self.session.post(url, json=body) as response:
                    answer: Json = await response.json()
                    if response.status == 200:
                        return answer
                    if response.status < 500 and response.status != 408:
                        return {"status": "refused"}
            except ClientError:
                continue
        return ERROR
