"""Sending alarms and warnings to phones and mailboxes, through Apprise."""

import anyio
from msgspec import Struct

from wbs.config.alarms import Notify
from wbs.engine.configurator import Configurator
from wbs.engine.engine import Engine
from wbs.events.alarm_handling import NotificationSent
from wbs.features.alarms.notifications import Notice, failure_key, notice_due
from wbs.features.alarms.pushes import Pushes
from wbs.model.alarm import Alarm
from wbs.model.errors import RefusedError
from wbs.model.limits import NOTIFICATION_RETRY_SECONDS
from wbs.rules import alarms
from wbs.translation.languages import ENGLISH, catalogue_for
from wbs.translation.storing import Sentence
from wbs.translation.text import tr

_CHECK_SECONDS = 1.0
_SEND_SECONDS = 30
_KINDS = {"info": "info", "warning": "warning"}  # Apprise's, for each severity; the rest are a "failure"
_UNREADABLE = tr("Apprise cannot use its url; check it against Apprise's page for that service")


class Tested(Struct):
    recipient: str
    problem: Sentence | None


async def send_notifications(engine: Engine, configurator: Configurator) -> None:
    """Sends notifications as they fall due. Each has its own task, so a dead recipient delays no other."""
    state = engine.state
    busy: set[Notify] = set()
    problems: dict[Notify, str] = {}
    loaded = {ENGLISH}  # languages
    retries: dict[Notify, float] = {}  # by the whole setting, so that a corrected url is tried at once
    pushes = Pushes(engine)

    async def notify(recipient: Notify, notice: Notice | None) -> None:
        problems[recipient] = await _attempt(recipient, notice)
        if problems[recipient]:
            retries[recipient] = anyio.current_time() + NOTIFICATION_RETRY_SECONDS
        elif notice:
            pushes.sent(recipient, notice)
            code = "" if notice.pushed else recipient.code  # The pace of alarms is kept under the code.
            fields = (recipient.label, notice.logged, notice.severity, notice.through, code)
            engine.record([NotificationSent(*fields, at=engine.clock.now())])
        busy.remove(recipient)

    with engine.journal.watched_by(pushes.watch):
        async with anyio.create_task_group() as tasks:
            while True:
                now, standing = engine.clock.now(), []
                pushes.collect(configurator.local.notify)
                for recipient in configurator.local.notify:
                    if recipient.language not in loaded:  # On the event loop, it would hold up a warning.
                        await anyio.to_thread.run_sync(catalogue_for, recipient.language)
                        loaded.add(recipient.language)
                    if recipient not in busy and retries.get(recipient, 0) <= anyio.current_time():
                        notice = pushes.due(recipient) or notice_due(state, recipient, now)
                        if notice or recipient not in problems:
                            busy.add(recipient)
                            tasks.start_soon(notify, recipient, notice)
                    if problem := problems.get(recipient):
                        text = tr(
                            "{label} cannot be notified: {problem}", label=recipient.label, problem=problem
                        )
                        standing.append(Alarm(failure_key(recipient), "notification", "error", text))
                if events := alarms.keep_standing(state.centre, "notification", standing, now):
                    engine.record(events)
                await anyio.sleep(_CHECK_SECONDS)


async def try_recipients(configurator: Configurator, author: str) -> list[Tested]:
    if not configurator.local.notify:
        raise RefusedError(tr("nobody is notified of alarms; add a [[notify]] table with a url"))
    body = tr("{author} is testing that alarms reach you. Nothing is wrong.", author=author)
    results = [Tested(recipient.label, None) for recipient in configurator.local.notify]

    async def test(recipient: Notify, result: Tested) -> None:
        translate = (await anyio.to_thread.run_sync(catalogue_for, recipient.language)).translate
        # A list of warnings may be public, and is told nothing of operators.
        text = body if "alarms" in recipient.send else tr("This is only a test. No action is needed.")
        notice = Notice(translate(tr("wbs: test")), translate(text), "info", 0)
        result.problem = await _attempt(recipient, notice) or None

    async with anyio.create_task_group() as tasks:
        for pair in zip(configurator.local.notify, results, strict=True):
            tasks.start_soon(test, *pair)
    return results


async def _attempt(recipient: Notify, notice: Notice | None) -> str:
    return await anyio.to_thread.run_sync(send_notice, recipient, notice, abandon_on_cancel=True)


def send_notice(recipient: Notify, notice: Notice | None) -> str:
    """Sends a notice, blocking, and returns the reason for any failure.

    With no notice it only checks the url.
    """
    import apprise  # It takes a second and 30 MB, which a station that notifies nobody is spared.

    service = apprise.Apprise(asset=apprise.AppriseAsset(app_id="wbs", app_desc="wbs"))
    if not service.add(recipient.url):
        return _UNREADABLE
    if notice is None:
        return ""
    kind = _KINDS.get(notice.severity, "failure")
    # Declared as text, it is escaped for a service that takes HTML.
    result = service.notify(notice.body, notice.title, kind, body_format="text", timeout=_SEND_SECONDS)
    if result:
        return ""
    return next(
        (entry.message.rstrip(".") for entry in result.logs()), tr("it did not take the notification")
    )
