"""Compiled kernels across an upgrade, damage, and a read-only folder."""

import os
import shutil
import subprocess
import sys

import pytest

from nldcev.laws.pde import stepping
from nldcev_service.operation.compiling import THE_MARCH
from tests.support.files import ROOT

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
    return lambda: subprocess.check_output(
        [sys.executable, "-B", "-c", program], cwd=tmp_path, env=environment, text=True
    ).split()


def test_a_change_to_what_a_kernel_imports_compiles_it_again(run, tmp_path):
    assert run() == ["8", "0"]
    lanes = tmp_path / "nldcev/numerics/lanes.py"
    lanes.write_text(lanes.read_text().replace("LANES = 8", "LANES = 4"))
    assert run() == ["4", "0"]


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
    exec(THE_MARCH, {})
    assert stepping._advance.signatures == before != []
