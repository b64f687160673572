import ast
import importlib
import pkgutil
import subprocess
import sys

import mpmath as mp
import numpy as np
import pytest
from numba.extending import is_jitted

import nldcev
from nldcev.numerics.accuracy import Budget
from nldcev.numerics.exponential import propagate
from tests.support.files import ROOT


def test_kernels_release_the_lock_and_round_alike_each_time():
    modules = [
        importlib.import_module(m.name) for m in pkgutil.walk_packages(nldcev.__path__, "nldcev.")
    ]
    kernels = [each for module in modules for each in vars(module).values() if is_jitted(each)]
    assert len(kernels) > 10
    assert all(k.targetoptions["nogil"] and not k.targetoptions.get("fastmath") for k in kernels)


def test_the_core_imports_nothing_of_the_web():
    program = (
        "import sys; from nldcev import *; print(*{name.partition('.')[0] for name in sys.modules})"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "numba" in loaded
    assert not {"fastapi", "starlette", "pydantic", "uvicorn", "pandas", "nldcev_service"} & set(
        loaded
    )


def test_every_entry_of_the_exponential_is_right_relative_to_its_own_size():
    matrix = np.diag([0.0, -3, -60, -3, -700]) + np.diag([2.0, 1e-9, 5e4, 7], 1)
    start, times = np.array([0.0, 0, 0, 0, 1]), np.array([0, 1e-12, 0.003, 0.77])
    for time, column in zip(times, propagate(matrix[None], start, times[None]).T, strict=True):
        with mp.workdps(300):
            expected = mp.expm(mp.matrix(matrix.tolist()) * time) * mp.matrix(start.tolist())
        np.testing.assert_allclose(column, [float(x) for x in expected], rtol=1e-12)


def test_a_budget_refuses_as_soon_as_the_total_is_clearly_too_much():
    budget, done = Budget(limit=100), []

    def work_through(items):
        for item in budget.pace(items):
            budget.spend(4)
            done.append(item)

    with pytest.raises(nldcev.LimitExceeded):
        work_through(range(50))
    assert len(done) == 3
    with pytest.raises(nldcev.LimitExceeded):
        work_through(range(200))
    assert len(done) == 4


def test_the_service_stands_on_the_public_names():
    doors = "limits daycount cautions cores chunks documents marking warmup"
    allowed, used = {*nldcev.__all__, *doors.split()}, set()
    for path in (ROOT / "service").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            match node:
                case ast.ImportFrom(module="nldcev"):
                    used |= {each.name for each in node.names}
                case ast.ImportFrom(module=module) if module.startswith("nldcev."):
                    used.add(module.removeprefix("nldcev."))
                case ast.Attribute(value=ast.Name(id="nldcev")):
                    used.add(node.attr)
    assert "price_options" in used
    assert used <= allowed


def test_a_request_that_its_size_rules_out_is_refused_before_the_work(monkeypatch):
    spent = []
    monkeypatch.setattr("nldcev.laws.pde.march.March.solutions", lambda *_: spent.append(1))
    regimes = [nldcev.NaturalRegime(*row) for row in np.linspace([6, 15, 0.012], [4, 60, 0.012], 8)]
    model = nldcev.Model.from_natural(3, regimes, np.ones((8, 8)) - 8 * np.eye(8))
    expiries = [nldcev.OptionExpiry(0.5 + n / 4000, [20]) for n in range(200)]
    with pytest.raises(nldcev.LimitExceeded):
        nldcev.price_options(model, nldcev.State(17, 1), expiries, rate=0, method="pde")
    assert not spent
