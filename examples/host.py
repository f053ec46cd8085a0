"""A host for host.dec: one JSON request a line comes in, and one JSON answer a line goes out."""

import json
import math
import sys
from collections.abc import Callable
from typing import Any

OPERATIONS: dict[str, Callable[[Any], Any]] = {
    "isqrt": math.isqrt,
    "divmod": lambda pair: divmod(*pair),
}


def answer(name: str, argument: Any) -> dict[str, Any]:
    if name not in OPERATIONS:
        return {"error": f"no operation is called {name}"}
    try:
        return {"value": OPERATIONS[name](argument)}
    except (ArithmeticError, TypeError) as error:
        return {"error": str(error)}


for line in sys.stdin:
    request = json.loads(line)
    print(json.dumps(answer(request["name"], request["arg"])), flush=True)
