"""What a kind of job has to supply."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Json = dict[str, Any]


@dataclass(frozen=True)
class Kind:
    """A job is rounds of tasks. All three functions take the request first, and speak JSON.

    `plan` gets the parts made so far and returns the next round's tasks, or none when the work is
    done, with the number of tasks that the whole job will have. It must be quick and repeatable.
    `work` turns one task into a part, and `finish` turns all the parts into the result. Those two
    run in the process pool, perhaps more than once, so they are plain functions of a module. A
    refusal that they raise becomes the job's error.
    """

    name: str
    plan: Callable[[Json, list[Json]], tuple[list[Json], int]]
    work: Callable[[Json, Json], Json]
    finish: Callable[[Json, list[Json]], Json]
