"""A Dask cluster as an executor."""

import contextlib
from collections.abc import Iterator
from concurrent.futures import Executor

from harness.errors import InputError, SimulationError

_CONNECT_SECONDS = 10


@contextlib.contextmanager
def cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask; install tem-harness with its extra "cluster"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except ValueError as error:
        raise InputError(f"--scheduler: found {address!r} ({error}); expected such as tcp://host:8786") from None
    except OSError as error:
        raise SimulationError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        # Not pure: Dask would otherwise hash each job, and share one result between equal calls.
        yield client.get_executor(pure=False)  # type: ignore[no-untyped-call]
