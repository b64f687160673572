"""Compiled kernels across an upgrade, damage, and a read-only folder."""

import os
import shutil
import subprocess
import sys
import zipfile

import numba
import pytest

from nldcev.cores import usable_cores
from nldcev.laws.pde import stepping
from nldcev_service.operation.compiling import with_a_helper
from tests.support.files import ROOT
from tests.support.jobs import eventually
from tests.support.processes import free_port, is_dead

pytestmark = pytest.mark.system

SMALL = """
from nldcev.numerics import kernel
from nldcev.numerics.lanes import LANES

@kernel
def lanes():
    return LANES
"""


@pytest.fixture
def run(tmp_path):
    """A kernel that takes a constant from another file, in a copy of the package."""
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "core/nldcev/numerics", tmp_path / "nldcev/numerics", ignore=ignored)
    (tmp_path / "nldcev/__init__.py").touch()
    (tmp_path / "small.py").write_text(SMALL)
    program = "from small import lanes; print(lanes(), len(lanes.stats.cache_hits))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    return lambda before="": subprocess.check_output(
        [sys.executable, "-B", "-c", before + program], cwd=tmp_path, env=environment, text=True
    ).split()


def test_a_change_to_what_a_kernel_imports_compiles_it_again(run, tmp_path):
    assert run() == ["8", "0"]
    lanes = tmp_path / "nldcev/numerics/lanes.py"
    lanes.write_text(lanes.read_text().replace("LANES = 8", "LANES = 4"))
    assert run() == ["4", "0"]
    assert sorted(each.suffix for each in tmp_path.rglob("*.nb?")) == [".nbc", ".nbi"]


def test_a_write_that_fails_after_an_upgrade_never_leaves_the_old_code_in_use(run, tmp_path):
    run()
    lanes = tmp_path / "nldcev/numerics/lanes.py"
    lanes.write_text(lanes.read_text().replace("LANES = 8", "LANES = 4"))
    full_disk = "import numba.core.caching as c; c.IndexDataCacheFile._save_data = None; "
    assert [run(full_disk), run(), run()] == [["4", "0"], ["4", "0"], ["4", "1"]]


@pytest.mark.parametrize("name", ["library.zip", "library.pyz"])
def test_the_library_runs_from_a_zip(tmp_path, name):
    with zipfile.ZipFile(tmp_path / name, "w") as archive:
        for path in (ROOT / "core/nldcev").rglob("*.*"):
            if "__pycache__" not in path.parts:
                archive.write(path, path.relative_to(ROOT / "core"))
    program = """if True:
        import nldcev
        from nldcev.market.moves import past_days
        priced = nldcev.PricedExpiry(1, 20, [nldcev.PricedOption(20, "call", 3.948253)])
        print(nldcev.__file__, len(past_days().dates) > 4000)
        print(round(nldcev.implied_vols([priced], rate=0)[0].implied_vols[0], 4))
    """
    environment = os.environ | {"PYTHONPATH": str(tmp_path / name), "XDG_CACHE_HOME": str(tmp_path)}
    output = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    assert output.split() == [str(tmp_path / name / "nldcev/__init__.py"), "True", "0.5"]


@pytest.mark.parametrize("signal", ["terminate", "kill"])
def test_the_helper_ends_with_a_server_that_is_stopped_while_it_compiles(
    on_sqlite, tmp_path, monkeypatch, signal
):
    if usable_cores() < 2:
        pytest.skip("one core starts no helper")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    server = on_sqlite.start(["serve", "--port", str(free_port())], job_processes=0)
    (helper,) = eventually(server.process.children)
    getattr(server.process, signal)()
    eventually(lambda: is_dead(helper), pause=0.01)
    assert not list(tmp_path.rglob("payoffs.sum_calls*"))  # Left alone, it would have got there.


def test_a_small_kernel_that_is_missing_starts_no_helper():
    announced = []
    with with_a_helper(lambda: announced.append(True)) as compiling:
        numba.njit(lambda: 1)()
    assert (announced, compiling.helper, compiling.is_first_use) == ([True], None, False)


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbc", 100)])
def test_a_damaged_cache_is_built_again(run, tmp_path, suffix, kept):
    run()
    (damaged,) = tmp_path.rglob(f"*.{suffix}")
    damaged.write_bytes(damaged.read_bytes()[:kept])
    assert [run(), run()] == [["8", "0"], ["8", "1"]]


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


def test_the_helper_compiles_the_very_kernel_that_a_march_uses():
    before = list(stepping._advance.signatures)
    stepping.compile_steps()
    assert stepping._advance.signatures == before != []
