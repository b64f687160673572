"""The ways in which a caller may hand over a file."""

import os
from pathlib import Path
from typing import IO

from nldcev.errors import InvalidInput

MAX_BYTES = 8 * 2**20

Source = bytes | str | os.PathLike[str] | IO[bytes] | IO[str]


def content_of(source: Source) -> bytes:
    """The file's bytes, up to just past the limit. A string of one line is a path."""
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    if isinstance(source, str) and "\n" in source:
        return source.encode(errors="replace")
    if isinstance(source, str | os.PathLike):
        with Path(source).open("rb") as file:
            return file.read(MAX_BYTES + 1)
    if not callable(getattr(type(source), "read", None)):
        raise InvalidInput.at(
            (),
            f"Received a {type(source).__name__}; give a path, an open file, or its bytes. For a "
            "DataFrame, pass its to_csv().",
        )
    content = source.read(MAX_BYTES + 1)
    return content.encode(errors="replace") if isinstance(content, str) else content
