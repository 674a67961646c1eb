"""Whether a feed can be relied on, why not, and how long it waits before it tries again."""

import os
import random
import ssl
from datetime import datetime

import anyio

from wbs.feeds.sink import FeedSink
from wbs.model import limits
from wbs.model.backoff import Backoff
from wbs.model.errors import unwrap_group
from wbs.model.text import visible
from wbs.translation.text import error_text, rewritten, tr

_JITTER = 0.25  # so that stations that lost a server together do not return together


class SourceError(Exception):
    """Something could not be had from a source. Its text is a sentence for the operator."""

    def __init__(self, reason: str, *, missing: bool = False, retry_after: float = 0) -> None:
        super().__init__(reason)
        self.missing = missing  # the source answered, and has no such document
        self.retry_after = retry_after


class FeedHealth:
    """Tracks the faults of a feed's parts. While any part has an outage, the feed is not healthy."""

    def __init__(self, sink: FeedSink) -> None:
        self._sink = sink
        self._outages: set[str] = set()
        self._minor_faults: set[str] = set()

    def heard(self, source_time: datetime | None = None) -> None:
        """Reports that the source has answered, which makes the feed healthy unless it has an outage."""
        if not self._outages:
            self._sink.healthy(source_time)

    def outage(self, part: str, reason: str) -> None:
        """Reports a fault by which warnings may be missing until the part has recovered."""
        self._outages.add(part)
        self._report(reason)

    def minor_fault(self, part: str, reason: str) -> None:
        """Reports a fault despite which new warnings arrive: once, until the part has recovered."""
        if part not in self._minor_faults:
            self._minor_faults.add(part)
            self._report(reason)

    def recovered(self, part: str) -> None:
        self._outages.discard(part)
        self._minor_faults.discard(part)

    def source_failed(self, name: str, reason: str) -> None:
        """Raises a routine source's own alarm, which stands until it recovers. The feed stays healthy."""
        self._sink.source_status(name, _printable(reason))

    def source_recovered(self, name: str) -> None:
        self._sink.source_status(name, "")

    def _report(self, reason: str) -> None:
        self._sink.failed(_printable(reason))


def _printable(reason: str) -> str:
    """A reason may quote a source, and ends up on a terminal."""
    return rewritten(reason, lambda it: visible(it[: limits.FEED_REASON_CHARACTERS]))


def explain(error: BaseException) -> str:
    """Returns the cause of a failure in plain words, from under the libraries' own errors."""
    error = unwrap_group(error)
    if isinstance(error, SourceError):
        return error_text(error)
    if isinstance(error, TimeoutError):
        return tr("it did not answer in time")
    causes = [error]
    while (cause := causes[-1].__cause__ or causes[-1].__context__) and cause not in causes:
        causes.append(cause)
    for cause in reversed(causes):
        if isinstance(cause, ssl.SSLCertVerificationError):
            return tr(
                "its certificate is not trusted ({error}); check the clock, or set ca_file",
                error=cause.verify_message,
            )
        if isinstance(cause, ssl.SSLError) and (reason := getattr(cause, "reason", None)):
            return tr(
                "TLS failed ({cause}); check the address's scheme and port",
                cause=reason.lower().replace("_", " "),
            )
        if isinstance(cause, OSError) and not isinstance(cause, ssl.SSLError) and (cause.errno or 0) > 0:
            return error_text(os.strerror(cause.errno or 0).lower())
    return error_text(error) or type(error).__name__


class FeedBackoff(Backoff):
    """A feed's wait before it tries again: up to half a minute or four times the first, with jitter."""

    def __init__(self, first: float = limits.FIRST_RETRY_SECONDS) -> None:
        super().__init__(first, max(limits.LONGEST_RETRY_SECONDS, 4 * first))

    def step(self) -> float:
        return super().step() * random.uniform(1, 1 + _JITTER)

    async def wait(self, at_least: float = 0) -> None:
        await anyio.sleep(max(self.step(), at_least))
