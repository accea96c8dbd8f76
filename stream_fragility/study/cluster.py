"""A Dask cluster as the place where joblib runs its tasks."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from .._util.extras import library
from ..errors import InputError

CONNECT_SECONDS = 10


@contextmanager
def cluster_at(address: str) -> Iterator[None]:
    """Within this, `joblib.Parallel` sends its tasks to that scheduler."""
    from joblib import parallel_config

    distributed = library("distributed", "dask", "To use --scheduler")
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its errors reach us as exceptions
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"There is no Dask scheduler at {address} ({error}). Start one with `dask scheduler`, "
            "and give the address that it prints, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        if not client.nthreads():
            print(f"Waiting for a worker to join {address}.", file=sys.stderr)
            client.wait_for_workers(1)
        with parallel_config(backend="dask"):
            yield
