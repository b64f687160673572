import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.files import ROOT


@pytest.mark.parametrize("name", ["closing", "risk"])
def test_a_guides_commands_print_what_it_shows(on_sqlite, tmp_path, name):
    page = (ROOT / f"docs/{name}.md").read_text(encoding="utf-8")
    script = "\n".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL))
    if ":8000" in script:
        script = script.replace("http://127.0.0.1:8000", on_sqlite.server(job_processes=0).url)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "no_proxy": "*",
    }
    output = subprocess.check_output(
        ["sh", "-ec", script], cwd=tmp_path, env=environment, text=True
    )
    assert output.strip() == re.search(r"```text\n(.*?)```", page, re.DOTALL)[1].strip()
