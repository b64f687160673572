"""Checking a query's parameters as strictly as a body's fields."""

from collections import Counter
from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import Request, Response
from fastapi.routing import APIRoute

from nldcev import Fault
from nldcev_service.problems import Refusal

Handler = Callable[[Request], Coroutine[Any, Any, Response]]


class StrictRoute(APIRoute):
    """A route that refuses an unknown or repeated query parameter.

    Ignoring a misspelt one would change the answer.
    """

    def get_route_handler(self) -> Handler:
        handle = super().get_route_handler()
        known = [field.alias for field in self.dependant.query_params]

        async def handle_strictly(request: Request) -> Response:
            if request.scope["query_string"]:
                _check(Counter(name for name, _ in request.query_params.multi_items()), known)
            return await handle(request)

        return handle_strictly


def _check(received: Counter[str], known: list[str]) -> None:
    for name, times in received.items():
        if name not in known:
            detail = f"The query has no such parameter; it takes {', '.join(known) or 'none'}."
        elif times > 1:
            detail = f"The query has this parameter {times} times; give it once."
        else:
            continue
        raise Refusal.of_faults("invalid_request", [Fault((name,), detail)])
