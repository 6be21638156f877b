"""A gateway: it sends or postpones each payment, and retries it on a plan."""

from __future__ import annotations

from collections import defaultdict
from functools import partial
from typing import Callable

from breaker import Breaker, ContingencyMode, Report, is_qualifying_error
from plan import Plan
from world import SECOND, Json, World, stub_replies

CALL_TIMEOUT = {"contingency": 20 * SECOND, "mode-off": 30 * SECOND}  # CM-3
RETRIED_AFTER_ERROR = ("credit_card", "pix")  # RP-10


def play_gateway(
    scenario: Json, new_breaker: Callable[[World, str], Breaker] = ContingencyMode
) -> list[Json]:
    world = World()
    profile = scenario["profile"]
    breakers: dict[str, Breaker] = defaultdict(lambda: new_breaker(world, profile))
    for script in scenario["payments"]:
        breaker = breakers[script["connector"]]  # CM-5
        payment = Payment(world, script, breaker, CALL_TIMEOUT[profile])
        world.schedule(script["at"], payment.arrive)
        for callback in script.get("callbacks", []):
            handle = partial(payment.on_callback, callback["result"])
            world.schedule(callback["at"], handle)
    return world.run(scenario["until"])


class Payment:
    def __init__(
        self, world: World, script: Json, breaker: Breaker, timeout: int
    ) -> None:
        self.world = world
        self.script = script
        self.breaker = breaker
        self.timeout = timeout
        self.method: str = script["method"]
        self.record = partial(world.record, script)
        self.replies = stub_replies(script)
        self.plan: Plan | None = None
        self.attempt_began = 0
        self.finished = False

    def arrive(self) -> None:
        fields = ("connector", "method", "delayToCancel")
        self.record("arrived", **{name: self.script.get(name) for name in fields})
        self.attempt()

    def attempt(self) -> None:
        if self.finished:
            return  # RP-15
        self.attempt_began = self.world.now
        report = self.breaker.admit(self.method == "credit_card")  # CM-7, CM-8
        if report is None:
            self.record("postponed")
            self.follow_plan(None)  # RP-9
            return
        self.record("sent")
        after, reply = next(self.replies)
        if reply["result"] == "timeout" or after > self.timeout:
            after, reply = self.timeout, {"result": "timeout"}
        handle = partial(self.on_reply, reply, report)
        self.world.schedule(self.world.now + after, handle)

    def on_reply(self, reply: Json, report: Report) -> None:
        self.record("replied", **reply)
        report(is_qualifying_error(reply))  # CM-1: even for a finished payment
        if self.finished:
            return
        result = reply["result"]
        if result in ("approved", "denied"):
            self.finish(result)  # RP-13
        elif result == "undefined" or self.plan or self.method in RETRIED_AFTER_ERROR:
            # RP-11 and RP-12 let every kind of error be treated alike.
            self.follow_plan(reply.get("delayToCancel"))
        else:
            self.finish("failed")  # RP-10

    def on_callback(self, result: str) -> None:
        self.record("callback", result=result)
        self.finish(result)  # RP-13

    def follow_plan(self, replied_delay: int | None) -> None:
        plan = self.plan
        if replied_delay is None:
            plan = plan or self.start_plan(self.script.get("delayToCancel"))  # RP-7
        elif plan is None or plan.delay_to_cancel != replied_delay:
            plan = self.start_plan(replied_delay)  # RP-8
        if plan.retries_made < plan.retries:
            plan.retries_made += 1
            self.world.schedule(self.attempt_began + plan.interval, self.attempt)
        else:
            cancel = partial(self.finish, "cancelled")
            self.world.schedule(plan.deadline, cancel)  # RP-14

    def start_plan(self, delay_to_cancel: int | None) -> Plan:
        self.plan = Plan(self.method, delay_to_cancel, self.attempt_began)
        self.record("planned", authorizationRules=self.plan.authorization_rules())
        return self.plan

    def finish(self, result: str) -> None:
        if not self.finished:  # RP-15
            self.finished = True
            self.record("finished", result=result)
