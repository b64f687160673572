import ast
import importlib
import os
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
    allowed, used = {*nldcev.__all__, "limits", "daycount", "cautions", "chunks", "marking"}, set()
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


@pytest.mark.parametrize("read_only", ["cache", ""], ids=["the cache alone", "everything"])
def test_kernels_compiled_into_a_folder_are_used_once_it_is_read_only(tmp_path, read_only):
    (tmp_path / "small.py").write_text(
        "from nldcev.numerics import kernel\n@kernel\ndef twice(x):\n    return 2 * x\n"
    )
    # Root may write anywhere, so the refusal is put where Numba tests a folder.
    program = """if True:
        import sys, tempfile
        usual = tempfile.TemporaryFile
        def refusing(*arguments, dir=None, **options):
            if len(sys.argv) > 1 and sys.argv[1] in str(dir):
                raise OSError(30, "Read-only file system")
            return usual(*arguments, dir=dir, **options)
        tempfile.TemporaryFile = refusing
        from small import twice
        print(twice(2), len(twice.stats.cache_hits))
    """
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    runs = [
        subprocess.check_output(
            [sys.executable, "-c", program, *more], cwd=tmp_path, env=environment, text=True
        )
        for more in ([], [read_only and str(tmp_path / "kernels")])
    ]
    assert runs == ["4 0\n", "4 1\n"]


def test_a_request_that_its_size_rules_out_is_refused_before_the_work(monkeypatch):
    spent = []
    monkeypatch.setattr("nldcev.laws.pde.march.March.solutions", lambda *_: spent.append(1))
    regimes = [nldcev.NaturalRegime(*row) for row in np.linspace([6, 15, 0.012], [4, 60, 0.012], 8)]
    model = nldcev.Model.from_natural(3, regimes, np.ones((8, 8)) - 8 * np.eye(8))
    expiries = [nldcev.OptionExpiry(0.5 + n / 4000, [20]) for n in range(200)]
    with pytest.raises(nldcev.LimitExceeded):
        nldcev.price_options(model, nldcev.State(17, 1), expiries, rate=0, method="pde")
    assert not spent
