"""Streamed replies that free what they hold, however they end."""

import asyncio
import contextlib
from collections.abc import AsyncGenerator, Generator, Mapping

from starlette.responses import StreamingResponse
from starlette.types import Message, Receive, Scope, Send

from stayfunded_store.errors import StoreError

# A client that has read nothing for this long has gone, even if its connection is still open.
_STALLED_SECONDS = 60


class StreamedReply(StreamingResponse):
    """Closes its generator. Starlette leaves an abandoned one to the collector of cycles."""

    def __init__(
        self, chunks: AsyncGenerator[bytes, None], media_type: str, headers: Mapping[str, str]
    ) -> None:
        super().__init__(chunks, 200, headers, media_type)
        self._chunks = chunks

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_in_time(message: Message) -> None:
            async with asyncio.timeout(_STALLED_SECONDS):
                await send(message)

        async with contextlib.aclosing(self._chunks):
            # The server then closes the connection, so the client sees that the reply is cut off.
            with contextlib.suppress(TimeoutError, StoreError):
                await super().__call__(scope, receive, send_in_time)


async def in_turns(chunks: Generator[bytes, None, None]) -> AsyncGenerator[bytes, None]:
    """Other requests are answered between one chunk and the next."""
    with contextlib.closing(chunks):
        for chunk in chunks:
            yield chunk
            await asyncio.sleep(0)
