"""What a trial of a feed found, step by step, and what the service said, without secrets."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Literal

import anyio
import httpx
from msgspec import Struct

from wbs.config.feeds import HIDDEN, Feed
from wbs.feeds.health import SourceError, explain
from wbs.feeds.pipeline import Document, FeedPipeline, audio_links
from wbs.feeds.redaction import RedactingSink
from wbs.feeds.sink import FeedContext
from wbs.ingest.reading import Reading
from wbs.model import limits
from wbs.model.message import Message
from wbs.model.times import format_time

# Any other header may hold a cookie or a token.
_HEADERS = ("age", "content-encoding", "content-length", "content-type", "date", "retry-after", "server")


class TrialStep(Struct):
    name: str
    result: Literal["ok", "warning", "failed"] = "ok"
    text: str = ""
    mend: str = ""


class Answer(Struct):
    at: str
    source: str
    size: int  # in bytes, of which `body` may be only the start
    body: str
    status: int | None = None
    headers: dict[str, str] = {}


class FeedTrial:
    """The findings of a trial. It is also the feed's `FeedSink`, and keeps what is delivered in memory."""

    def __init__(self, feed: Feed, context: FeedContext, deadline: float) -> None:
        self.context = context
        self.steps: list[TrialStep] = []
        self.answers: list[Answer] = []
        self.messages: list[Message] = []
        self._deadline = deadline
        self._redactor = RedactingSink(self, context.addresses)
        variables = (getattr(feed, key, "") for key in ("token_env", "password_env"))
        private = [getattr(feed, "contact", ""), *(os.environ.get(name, "") for name in variables)]
        self._private = [text.strip() for text in private if text.strip()]

    @contextmanager
    def step(self, name: str, mend: str, *, vital: bool = True, timed: bool = True) -> Iterator[TrialStep]:
        """Runs a block as one step. A failure is recorded, and ends only the block.

        A step that passes is shown only if it has a text. `mend` is the advice for a failure that gives none
        of its own. Warnings arrive without a step that is not `vital`.
        """
        step = TrialStep(name)
        try:
            with anyio.CancelScope(deadline=self._deadline if timed else math.inf) as scope:
                yield step
            if scope.cancelled_caught:
                raise SourceError(f"it was not done within {limits.TRIAL_SECONDS:g} seconds")
        except Exception as error:
            cause, _, way_out = self._clean(explain(error)).partition("; ")
            step.result, step.text, step.mend = "failed" if vital else "warning", cause, way_out or mend
        if step.text:
            step.text = self._clean(step.text)[: limits.FEED_REASON_CHARACTERS]
            self.steps.append(step)

    async def follow(self, name: str, mend: str, pipeline: FeedPipeline, *urls: str) -> None:
        """Fetches and parses one document, and then a recording if it links to any."""
        with self.step(name, mend) as step:
            reading = readable(document := await pipeline.fetch(*urls))
            step.text = f"{document.name} has {described(reading)}"
            for link in audio_links(reading.messages)[:1]:
                with self.step("recording", "nothing, if the text may be spoken", vital=False) as audio:
                    audio.text = f"{link} has {len(await pipeline.web.recording(link)):,} bytes"

    def saw(
        self, source: str, body: bytes, status: int | None = None, headers: Mapping[str, str] = {}
    ) -> None:
        # Cut after cleaning, so that no secret is left half there.
        text = self._clean(body[: 8 * limits.TRIAL_SAVED_CHARACTERS].decode(errors="replace"))
        kept = {name: self._clean(headers[name]) for name in _HEADERS if name in headers}
        now, start = format_time(datetime.now(UTC)), text[: limits.TRIAL_SAVED_CHARACTERS]
        self.answers.append(Answer(now, self._clean(source), len(body), start, status, kept))

    def saw_answer(self, response: httpx.Response, body: bytes) -> None:
        self.saw(str(response.url), body, response.status_code, response.headers)

    async def deliver(
        self, data: bytes, name: str, reading: Reading | None = None, audio: Mapping[str, bytes] = {}
    ) -> str:
        self.messages += reading.messages if reading else ()
        for problem in reading.problems[:1] if reading else ():
            self.failed(f"{name}: {problem}")
        return ""

    def healthy(self, source_time: datetime | None = None) -> None:
        """Does nothing, since each step reports its own result."""

    def failed(self, reason: str) -> None:
        self.steps.append(
            TrialStep("parse", "warning", self._clean(reason), "report it, with the file of --save")
        )

    def source_status(self, name: str, problem: str) -> None:
        """Does nothing, since each source has its own step."""

    def _clean(self, text: str) -> str:
        for private in self._private:
            text = text.replace(private, HIDDEN)
        # The start of an XML declaration would be taken for that of a query.
        return "<?".join(map(self._redactor.sentence, text.split("<?")))


def readable(document: Document) -> Reading:
    if not document.reading:
        raise SourceError(f"{document.name} cannot be parsed: {document.refusal}")
    return document.reading


def described(reading: Reading) -> str:
    types = ", ".join(dict.fromkeys(message.type for message in reading.messages))
    return counted(len(reading.messages), "message") + (f" ({types})" if types else "")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
