"""The HTTP client for connectors."""

from __future__ import annotations

from typing import Any

from aiohttp import ClientError, ClientSession

# A second try here could charge twice, and the retry plan would know nothing of it.
TRIES = 1


async def authorize(session: ClientSession, url: str, payment: str) -> dict[str, Any]:
    """The connector's answer, or one with the status `error` (CM-1) or `refused`."""
    for _ in range(TRIES):
        try:
            async with session.post(url, json={"paymentId": payment}) as response:
                answer: dict[str, Any] = await response.json()
                if response.status == 200:
                    return answer
                if response.status < 500 and response.status != 408:
                    return {"status": "refused"}
        except ClientError:
            continue
    return {"status": "error"}
