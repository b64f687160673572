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


def test_a_kernel_uses_nothing_from_another_file_that_its_cache_would_freeze():
    checked = 0
    for found in pkgutil.walk_packages(nldcev.__path__, "nldcev."):
        module = importlib.import_module(found.name)
        tree = ast.parse(module.__loader__.get_source(found.name))
        imported = {each.name for each in ast.walk(tree) if isinstance(each, ast.alias)}
        for kernel in filter(is_jitted, vars(module).values()):
            assert kernel.py_func.__module__ == found.name
            assert kernel.targetoptions["nogil"]
            assert not kernel.targetoptions.get("fastmath")
            for name in kernel.py_func.__code__.co_names:
                if isinstance(vars(module).get(name), int | float | tuple | np.ndarray):
                    assert name not in imported, (found.name, name)
            checked += 1
    assert checked > 10


def test_the_core_imports_nothing_of_the_web():
    program = "import nldcev, sys; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "numba" in loaded
    assert not {"fastapi", "starlette", "pydantic", "uvicorn", "nldcev_service"} & set(loaded)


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
        work_through(range(200))
    assert len(done) == 3


def test_the_service_stands_on_the_public_names():
    allowed, used = {*nldcev.__all__, "limits", "chunks"}, set()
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
