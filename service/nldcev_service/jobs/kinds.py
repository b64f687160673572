"""What a kind of job has to supply."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Json = dict[str, Any]


@dataclass(frozen=True)
class Kind:
    """A kind of job, defined by three functions that run it as rounds of tasks.

    Each function takes the request first, and its arguments and results are JSON.

    `plan` gets the parts made so far and returns the next round's tasks, or none when the work is
    done, with the number of tasks that the whole job will have. It must be quick and repeatable.
    `work` turns one task into a part, and `finish` turns all the parts into the result. Those two
    run in the process pool, perhaps more than once, so they must be module-level functions. A
    refusal that they raise becomes the job's error.
    """

    name: str
    plan: Callable[[Json, list[Json]], tuple[list[Json], int]]
    work: Callable[[Json, Json], Json]
    finish: Callable[[Json, list[Json]], Json]
