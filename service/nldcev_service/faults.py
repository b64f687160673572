"""A refusal's faults in words, as the routes and the commands both give them."""

from collections.abc import Iterable, Sequence

from nldcev import Fault


def summary(faults: Sequence[Fault], where: str | None = None) -> str:
    """The first fault, after its pointer or `where`, and a count of the others."""
    first, others = faults[0], len(faults) - 1
    place = f"{where or pointer(first.path)}: " if first.path else ""
    return printable(place + first.detail + (f" ({others:,} more)" if others else ""))


def pointer(path: Iterable[str | int]) -> str:
    """A path as an RFC 6901 JSON pointer, such as /regimes/0/kappa."""
    steps = (str(step)[:100].replace("~", "~0").replace("/", "~1") for step in path)
    return printable("".join(f"/{step}" for step in steps))


def printable(text: str) -> str:
    """The text with its lone surrogates escaped: JSON can carry one in, but UTF-8 cannot out."""
    return text.encode(errors="backslashreplace").decode()
