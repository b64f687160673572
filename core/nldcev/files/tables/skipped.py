"""The rows of a chain or a history that were left out."""

from collections.abc import Sequence

from nldcev.errors import UnreadableFile
from nldcev.files.tables.cells import LINES_NAMED, Row, lines_named, unreadable


class Skipped:
    """Rows left out, to be reported by cause."""

    def __init__(self, damaged: Sequence[Row]) -> None:
        self._missing: list[int] = []
        self._repeated: list[int] = []
        self._unreadable: list[tuple[int, str]] = [
            (row.line, "it has lost a cell, so its values may be under the wrong columns")
            for row in damaged
        ]

    def missing(self, line: int) -> None:
        self._missing.append(line)

    def repeated(self, line: int) -> None:
        self._repeated.append(line)

    def unreadable(self, line: int, cause: str) -> None:
        self._unreadable.append((line, cause))

    def notes(self, kept: int) -> list[str]:
        """Notes on the rows left out. The file is refused if over a tenth cannot be read."""
        self._unreadable.sort()
        if self._unreadable and len(self._unreadable) > (kept + 9) // 10:
            line, cause = self._unreadable[0]
            raise unreadable(line, f"{cause}. {len(self._unreadable):,} rows cannot be read.")
        if not kept:
            raise UnreadableFile.at((), "The file has a header, but no row with values under it.")
        notes = [f"Skipped line {line}: {cause}." for line, cause in self._unreadable[:LINES_NAMED]]
        if rest := [line for line, _ in self._unreadable[LINES_NAMED:]]:
            notes.append(
                f"Skipped {len(rest):,} more rows that cannot be read: {lines_named(rest)}."
            )
        if lines := sorted(set(self._missing)):
            notes.append(
                f"Skipped missing values in {len(lines):,} of the rows: {lines_named(lines)}."
            )
        if lines := sorted(set(self._repeated)):
            notes.append(f"Skipped {len(lines):,} repeated rows: {lines_named(lines)}.")
        return notes
