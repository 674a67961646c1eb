"""Polling the routine parts of a programme. Each fails alone, with its own alarm, and delays no warning."""

from collections.abc import Awaitable, Callable, Iterable, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple, TypeVar

import anyio

from wbs.config.feeds import hide_query
from wbs.feeds.health import FeedBackoff, FeedHealth, SourceError, explain
from wbs.feeds.pipeline import Document, FeedPipeline
from wbs.ingest.fields import decode_json
from wbs.ingest.reading import Reading
from wbs.model import limits
from wbs.model.errors import RefusedError
from wbs.translation.text import error_text, prefixed

_Shape = TypeVar("_Shape")


class Source(NamedTuple):
    name: str  # of its alarm, and of its step in `wbs doctor --live`
    every: timedelta
    fetch: Callable[[], Awaitable[Sequence[Document]]]  # raises SourceError
    mend: str = ""  # the doctor's advice


async def follow_sources(
    sources: Iterable[Source],
    pipeline: FeedPipeline,
    health: FeedHealth,
    first_retry: timedelta = limits.SOURCE_RETRY,
) -> None:
    """Polls each for ever, one at a time, leaving the other connections to alerts."""
    turn = anyio.Lock()

    async def follow(source: Source) -> None:
        seconds = source.every.total_seconds()
        backoff = FeedBackoff(min(first_retry.total_seconds(), seconds))
        while True:
            try:
                async with turn:
                    documents = await source.fetch()
                stored = [await pipeline.deliver_new(it) for it in documents if it.data]
                check_readable(documents)
            except SourceError as error:
                health.source_failed(source.name, error_text(error))
                await backoff.wait(seconds if error.missing else error.retry_after)
            except Exception as error:  # A fault of our own must not restart the feed of the warnings.
                health.source_failed(source.name, explain(error))
                await backoff.wait(seconds)
            else:
                health.source_recovered(source.name)
                backoff.reset()
                await (anyio.sleep(seconds) if all(stored) else backoff.wait())

    async with anyio.create_task_group() as tasks:
        for source in sources:
            tasks.start_soon(follow, source)


def check_readable(documents: Iterable[Document]) -> None:
    """Raises the first refusal. Asking again at once would only bring the same answer."""
    for document in documents:
        if document.refusal:
            raise SourceError(prefixed(document.name, document.refusal), missing=True)


def source_now(pipeline: FeedPipeline) -> datetime:
    """Returns the time by the agency's clock, which is right even where this machine's is not."""
    return pipeline.web.source_time() or datetime.now(UTC)


async def fetch_parsed(pipeline: FeedPipeline, url: str, parse: Callable[[bytes], _Shape]) -> _Shape:
    data = (await pipeline.web.page(url)).data or b""
    try:
        return await anyio.to_thread.run_sync(parse, data)
    except RefusedError as error:
        raise SourceError(prefixed(hide_query(url), error), missing=True) from None


async def fetch_as(pipeline: FeedPipeline, url: str, parse: Callable[[bytes], Reading]) -> Document:
    """Fetches a document that does not say what it is for, so that only the caller can parse it.

    Its words are kept in place of its bytes, which may be a whole country's table.
    """
    reading = await fetch_parsed(pipeline, url, parse)
    words = "\n".join(f"{it.id}: {it.contents[0].script}" for it in reading.messages)
    return Document(hide_query(url), words.encode(), reading)


async def fetch_json(pipeline: FeedPipeline, url: str, shape: type[_Shape]) -> _Shape:
    return await fetch_parsed(pipeline, url, lambda data: decode_json(data, shape))
