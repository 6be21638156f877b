"""A rescue engine: it retries soft failures within one checkout (the AR rules)."""

from __future__ import annotations

from collections import defaultdict
from functools import partial

from declines import DEFAULT_TABLE, Card, classify
from world import SECOND, Json, World, stub_replies

DEFAULTS: Json = {"enabled": True, "maxAttempts": 3, "rerouteOnFailure": True}  # AR-5
BACKOFF = (1 * SECOND, 4 * SECOND, 16 * SECOND, 64 * SECOND)  # AR-6


def play_rescue(scenario: Json) -> list[Json]:
    world = World()
    cards: dict[str, Card] = defaultdict(Card)
    for script in scenario["payments"]:
        # The default table bars no card.
        on_network = script.get("network", DEFAULT_TABLE) != DEFAULT_TABLE
        card = cards[script["card"]] if on_network and "card" in script else Card()
        world.schedule(script["at"], Checkout(world, scenario, script, card).arrive)
    return world.run(scenario["until"])


class Checkout:
    def __init__(self, world: World, scenario: Json, script: Json, card: Card) -> None:
        self.world = world
        self.script = script
        self.card = card
        self.network: str = script.get("network", DEFAULT_TABLE)
        self.record = partial(world.record, script)
        self.replies = stub_replies(script)
        profiles = scenario.get("methodProfiles", {})
        chosen = profiles.get(script["method"], script.get("autoRescue", {}))  # AR-10
        self.settings: Json = {**DEFAULTS, **chosen}
        eligible = scenario.get("priorityList") or scenario["acquirers"]  # AR-9
        rerouting = self.settings["rerouteOnFailure"]
        self.acquirers: list[str] = eligible if rerouting else eligible[:1]  # AR-8
        self.attempts = 0
        self.previous_code: str | None = None

    def arrive(self) -> None:
        fields = ("method", "onSession", "autoRescue", "network", "card")
        self.record("arrived", **{name: self.script.get(name) for name in fields})
        if 1 <= self.settings["maxAttempts"] <= 5 and not self.is_barred():
            self.attempt()
        else:
            self.record("rejected")  # AR-5, DC-1

    def attempt(self) -> None:
        acquirer = self.acquirers[self.attempts % len(self.acquirers)]  # AR-7
        self.attempts += 1
        self.card.on_attempt(self.world.now)
        self.record("sent", acquirer=acquirer)
        self.call(acquirer)

    def call(self, acquirer: str) -> None:
        after, reply = next(self.replies)
        self.world.schedule(self.world.now + after, partial(self.on_reply, reply))

    def on_reply(self, reply: Json) -> None:
        self.record("replied", **reply)
        soft = reply["result"] in ("timeout", "routing_failure")  # AR-1
        if reply["result"] == "denied":
            row = classify(self.network, reply)
            self.card.on_decline(row, self.world.now)
            soft = row["class"] in ("soft", "disputed")  # AR-1 to AR-3, DC-3
        if reply["result"] == "approved":
            self.card.on_approval()
            status = "completed"
        else:
            status = "pending" if soft and self.may_retry() else "failed"

        if self.attempts > 1:
            self.record(
                "payment.rescue_attempted",  # AR-11
                attemptNumber=self.attempts,
                previousDeclineCode=self.previous_code,
                newStatus=status,
            )
        self.previous_code = reply.get("code")
        if status == "pending":
            self.world.schedule(self.world.now + BACKOFF[self.attempts - 1], self.retry)
        else:
            self.finish(status)

    def may_retry(self) -> bool:
        rescued = self.settings["enabled"] and self.script.get("onSession", True)
        allowed: int = self.settings["maxAttempts"] if rescued else 1  # AR-4
        return self.attempts < allowed and not self.is_barred()

    def retry(self) -> None:
        if self.is_barred():
            self.finish("failed")  # DC-1: another payment barred the card meanwhile
        else:
            self.attempt()

    def is_barred(self) -> bool:
        return self.card.is_barred(self.network, self.world.now)

    def finish(self, status: str) -> None:
        self.record(f"payment.{status}", totalAttempts=self.attempts)  # AR-12
