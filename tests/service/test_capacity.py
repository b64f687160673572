import asyncio
import threading

import pytest

from nldcev_service.operation import capacity
from nldcev_service.problems import Refusal


def one_at_a_time():
    warm = threading.Event()
    warm.set()
    return capacity.Capacity(100, 1, warm)


async def calculate(slots, started, name, until):
    async with slots.calculation():
        started.append(name)
        await until.wait()


def test_a_burst_takes_turns_in_order_and_a_caller_who_leaves_frees_its_place(monkeypatch):
    monkeypatch.setattr(capacity, "_SECONDS_TO_STALL", 60)

    async def burst():
        slots, started, go = one_at_a_time(), [], asyncio.Event()
        tasks = [asyncio.create_task(calculate(slots, started, n, go)) for n in range(5)]
        await asyncio.sleep(0)
        assert started == [0]
        tasks[0].cancel()
        tasks[1].cancel()
        tasks[3].cancel()
        go.set()
        await asyncio.wait(tasks)
        await calculate(slots, started, 5, go)
        return started

    assert asyncio.run(burst()) == [0, 2, 4, 5]


def test_behind_a_long_calculation_a_request_is_refused_without_waiting(monkeypatch):
    monkeypatch.setattr(capacity, "_SECONDS_TO_STALL", 0)

    async def overload():
        slots, started, go = one_at_a_time(), [], asyncio.Event()
        long = asyncio.create_task(calculate(slots, started, "long", go))
        await asyncio.sleep(0)
        with pytest.raises(Refusal, match="capacity"):
            calculate(slots, started, "refused", go).send(None)  # It never yields to the loop.
        go.set()
        await long
        await calculate(slots, started, "later", go)
        return started

    assert asyncio.run(overload()) == ["long", "later"]
