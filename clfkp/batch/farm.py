"""Running a batch on a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib import import_module

from clfkp.base.errors import ClfkpError
from clfkp.base.notices import notify
from clfkp.base.version import __version__


def _version() -> str:
    return __version__


@contextmanager
def farm(address: str | None) -> Iterator[Executor | None]:
    """The executor of the scheduler at `address`; None without one."""
    if address is None:
        yield None
        return
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise ClfkpError("--scheduler needs Dask: pip install 'clfkp[farm]'") from None
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ClfkpError(f"cannot reach a Dask scheduler: {error}").locate(address) from None
    with client:
        versions = client.run(_version, on_error="return")
        for worker, version in versions.items():
            if version != __version__:
                raise ClfkpError(f"needs clfkp {__version__}, but gives: {version}").locate(worker)
        if not versions:
            notify(f"the scheduler at {address} has no workers yet; waiting for one")
        yield client.get_executor(pure=False)
