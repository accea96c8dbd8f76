"""A service's photographs, fetched when a page first asks for one."""

import asyncio
from collections.abc import Callable
from time import monotonic

from ...sites.photographs import digest_of
from ...wire.messages import PhotographMessage
from ...wire.subscriber import Subscriber
from ..state import DisplayState

PATIENCE = 3.0  # seconds


class Photographs:
    """Holds only those of the case as it stands, and only in memory."""

    def __init__(self, state: DisplayState, subscribe: Callable[[], Subscriber]) -> None:
        self._state, self._subscribe = state, subscribe
        self._images: dict[str, bytes] = {}
        self._fetching = asyncio.Lock()

    async def get(self, digest: str) -> bytes | None:
        async with self._fetching:
            field = self._state.field
            wanted = {each.digest for each in field.photographs} if field else set()
            if digest in wanted - self._images.keys():
                self._images |= await asyncio.to_thread(self._fetch, wanted)
            self._images = {k: image for k, image in self._images.items() if k in wanted}
            return self._images.get(digest)

    def _fetch(self, wanted: set[str]) -> dict[str, bytes]:
        images: dict[str, bytes] = {}
        deadline = monotonic() + PATIENCE
        with self._subscribe() as subscriber:
            while wanted - images.keys() and (left := deadline - monotonic()) > 0:
                if isinstance(message := subscriber.receive(left), PhotographMessage):
                    images[digest_of(message.image)] = message.image
        return images
