"""While a first run compiles the kernels that it needs now, another core compiles the next ones."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from clfkp.batch import workers
from clfkp.cli.commands.installing import exercises
from clfkp.kernels import cache_folders, waiting

# What each command gets to last. More processes would only wait for its first kernels.
_AHEAD = {
    "archive": (exercises.compress_without_loss, exercises.archive_a_cube_and_a_curve),
    "compress": (
        exercises.diffuse_keypoints,
        exercises.compare_two_looks,
        exercises.compress_with_diffusion,
    ),
}


def _has_a_spare_core() -> bool:
    """On a busy machine a second process only adds to the wait."""
    with suppress(AttributeError, OSError):  # not every system tells its load
        return workers.core_count() > max(os.getloadavg()[0], 1)
    return workers.core_count() > 1


@contextmanager
def head_start(command: str) -> Iterator[None]:
    with ExitStack() as stack:
        caller = os.getpid()

        def start() -> None:
            if os.getpid() != caller:  # a forked worker, whose fellows keep the cores busy
                return
            with suppress(OSError, NotImplementedError):  # a system that starts no processes
                pool = stack.enter_context(workers.processes(1))
                for exercise in _AHEAD[command]:
                    workers.submit(pool, exercises.carry_out, exercise)

        has_room = _has_a_spare_core()
        if has_room and cache_folders.are_empty():
            start()
        elif has_room:
            waiting.AT_FIRST_COMPILE.append(start)
            stack.callback(waiting.AT_FIRST_COMPILE.remove, start)
        yield
