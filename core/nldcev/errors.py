"""The exceptions with which the library refuses a calculation."""

from dataclasses import dataclass
from typing import ClassVar, Self

Path = tuple[str | int, ...]


@dataclass(frozen=True)
class Fault:
    """What is wrong, and the path to the argument at fault, such as ("regimes", 0, "kappa")."""

    path: Path
    detail: str


class NldcevError(ValueError):
    """The base of the library's errors. `code` names the kind, and `faults` say what to change."""

    code: ClassVar[str]

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return " ".join(fault.detail for fault in self.faults)

    @classmethod
    def at(cls, path: Path, detail: str) -> Self:
        return cls(Fault(path, detail))

    def under(self, *prefix: str | int) -> Self:
        """A copy of this error, with `prefix` put before the path of each fault."""
        return type(self)(*(Fault((*prefix, *fault.path), fault.detail) for fault in self.faults))

    def renamed(self, argument: str, name: str) -> Self:
        """A copy of this error, in which paths that start with `argument` start with `name`."""
        return type(self)(
            *(
                Fault((name, *fault.path[1:]), fault.detail)
                if fault.path[:1] == (argument,)
                else fault
                for fault in self.faults
            )
        )


class InvalidInput(NldcevError):
    """An argument makes no sense, such as a negative maturity."""

    code = "invalid_request"


class AssumptionViolated(NldcevError):
    """The parameters are outside the model."""

    code = "assumption_violated"


class LimitExceeded(NldcevError):
    """The question makes sense but is past a stated limit."""

    code = "limit_exceeded"


class MomentNotFinite(NldcevError):
    """The moment is infinite."""

    code = "moment_not_finite"


class NoUniqueLongRun(NldcevError):
    """The long run depends on the starting regime."""

    code = "no_unique_long_run"


class UnreadableFile(NldcevError):
    """A file is not in a layout that we read, or could mean two things."""

    code = "unreadable_file"


class NotConverged(NldcevError):
    """No method could bring its error estimate within the tolerance."""

    code = "not_converged"
