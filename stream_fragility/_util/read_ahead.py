"""Reading that overlaps the work on what was read before."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")


def read_ahead(items: Iterable[Item]) -> Iterator[Item]:
    """The items, of which the next is fetched on a thread while the caller has the last."""
    with ThreadPoolExecutor(1, "reading") as reader:
        source = iter(items)
        coming = reader.submit(next, source, None)
        while (item := coming.result()) is not None:
            coming = reader.submit(next, source, None)
            yield item
