"""The glue for stdio: modeoff check --exec 'python3 adapter.py'"""

import json
import sys
import traceback
from typing import Callable

from declines import TABLES
from gateway import play_gateway
from rescue import play_rescue
from world import Json

DESCRIPTION = {
    "protocol": 1,
    "name": "python-example",
    "parts": ["breaker", "retry", "rescue"],
    "profiles": ["contingency", "mode-off"],
    "networks": list(TABLES),
    "features": ["logPlans"],
}


def play(scenario: Json) -> list[Json]:
    if scenario["kind"] == "gateway":
        return play_gateway(scenario)
    return play_rescue(scenario)


def serve(description: Json, play: Callable[[Json], list[Json]]) -> None:
    for line in sys.stdin.buffer:
        try:
            message = json.loads(line)
            if message["op"] == "describe":
                answer = description
            else:
                answer = {"trace": play(message["scenario"])}
        except Exception as error:  # noqa: BLE001 (fail this case, and serve the next)
            traceback.print_exc()
            answer = {"error": repr(error)}
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    serve(DESCRIPTION, play)
