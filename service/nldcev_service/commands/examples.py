"""`nldcev examples`: write sample files to try the other commands on."""

import argparse
import sys
from importlib.resources import files


def run(options: argparse.Namespace) -> None:
    samples = sorted((files("nldcev_service") / "examples").iterdir(), key=lambda each: each.name)
    paths = {options.folder / each.name: each.read_bytes() for each in samples}
    try:
        for path, content in paths.items():
            if path.exists() and path.read_bytes() != content:
                sys.exit(f"nldcev: {path} exists, and would be overwritten. Name another folder.")
        options.folder.mkdir(parents=True, exist_ok=True)
        for path, content in paths.items():
            path.write_bytes(content)
    except OSError as error:
        sys.exit(f"nldcev: {error.filename}: {error.strerror}")
    print(f"Wrote {', '.join(map(str, paths))}. Their numbers are made up.", file=sys.stderr)
