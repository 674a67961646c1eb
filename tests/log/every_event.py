"""An event of each type that a storm does not bring about, in an order that can be folded."""

from datetime import timedelta
from importlib.metadata import version

from wbs.events import (
    accounts,
    airings,
    authoring,
    library,
    live,
    messages,
    operation,
    repeater,
    sites,
    upkeep,
)
from wbs.events import alarm_handling as duty
from wbs.events.airings import HeaderHeard, HeaderNotHeard, OutputReturned
from wbs.features.cap.rules.authoring import revise
from wbs.features.live.rules import plan_live
from wbs.model.accounts import Lock
from wbs.model.airing import Airing, Grade, Mark
from wbs.model.alarm import Alarm
from wbs.model.authoring import CapDraft, CapText
from wbs.model.levels import Levels, Tone
from wbs.model.library import Draft
from wbs.model.live import LiveRequest
from wbs.model.repeater import AllClear, Description, Mute
from wbs.model.value import digest
from wbs.model.voice import DictionaryEntry
from wbs.places.tables import Places

AUDIO = b"a recording"
BLOB = digest(AUDIO)
_BY = "duty"
ALERT = CapDraft(type="TOR", areas=("039063",), texts={"en": CapText(headline="Tornado", area="Hancock")})
_HOUR = timedelta(hours=1)


def other_events(state, now):
    """For stations A and B. The last makes the log a site's, so nothing may follow."""
    yield operation.EngineStarted(version("wbs"), at=now)
    for part in (_accounts, _alarms, _messages, _library, _live, _transmitter, _upkeep, _sites):
        yield from part(state, now)


def _accounts(state, now):
    yield accounts.AccountCreated("kim", "viewer", (), _BY, at=now)
    yield accounts.AccountChanged("kim", "technician", ("B",), _BY, at=now)
    yield accounts.PasswordSet("kim", _BY, at=now)
    yield accounts.SignedIn("kim", "127.0.0.1", at=now)
    yield accounts.SecondFactorSet("kim", at=now)
    yield accounts.SecondFactorUsed("kim", 59_000_000, at=now)
    yield accounts.AccessRefused("kim", "POST /api/v1/messages", "it is not permitted", at=now)
    yield accounts.SignedOut("kim", "idle", at=now)
    yield accounts.SecondFactorRemoved("kim", _BY, at=now)
    yield accounts.SignInFailed("kim", "127.0.0.1", at=now)
    yield accounts.LockedOut(Lock("account", "kim", now + _HOUR), at=now)
    yield accounts.LockReleased("account", "kim", _BY, at=now)
    yield accounts.AccountCarriedOver(state.accounts.people["kim"], at=now)
    for kind in (accounts.AccountDisabled, accounts.AccountReactivated, accounts.AccountRemoved):
        yield kind("kim", _BY, at=now)
    yield accounts.TokenIssued("script", "source", ("A",), _BY, at=now)
    yield accounts.TokenRevoked("script", _BY, at=now)


def _alarms(state, now):
    alarm = Alarm("silence A", "silence", "critical", "the audio sent has been silent", "A")
    yield operation.AlarmRaised(alarm, at=now)
    yield operation.AlarmRestated(alarm, at=now)
    yield duty.NotificationSent("phone", "wbs: CRITICAL A", "critical", 1, "0a1b", at=now)
    yield duty.AlarmAcknowledged(alarm, _BY, at=now)
    yield duty.AlarmShelved(alarm, _BY, now + _HOUR, "mast work", at=now)
    yield duty.AlarmUnshelved(alarm, _BY, at=now)
    yield duty.AlarmDismissed(alarm, _BY, at=now)
    yield operation.AlarmCleared(alarm.key, at=now)
    yield duty.SilenceOverridden(("A",), now + _HOUR, _BY, "mast work", at=now)
    yield duty.SilenceReset(("A",), _BY, at=now)
    yield operation.FeedsLost(("A",), now - _HOUR, at=now)
    yield operation.FeedsRestored(("A",), at=now)


def _messages(state, now):
    lasting = next(key for key, it in state.centre.active.items() if it.message.id == "lasting")
    yield messages.MessageHeld(lasting, messages.Hold("words", "the word filter lists a word"), at=now)
    yield messages.MessageReleased(lasting, _BY, at=now)
    yield messages.MessageUndelivered(lasting, "B", "every output was down", at=now)
    yield messages.MessageWithdrawn(lasting, "expired", final=True, at=now)
    yield messages.MessageRevived(lasting, at=now)
    yield messages.MessageDelivered(lasting, "B", now, at=now)
    yield OutputReturned(("air.wav",), station="B", seen=state.centre.version, at=now)
    yield messages.HistoryForgotten((next(iter(state.centre.over)),), at=now)
    yield library.MessageRetracted("thunder-1", ("A",), _BY, at=now)
    yield library.LastAiringsStopped(("A",), ("k",), _BY, at=now)
    yield repeater.MuteSet(("B",), Mute(now, now + _HOUR), _BY, at=now)
    yield repeater.DescriptionRequested(("B",), Description(now), _BY, at=now)
    yield repeater.AllClearDecided(("B",), AllClear(now, "TOR", "expired"), at=now)
    yield operation.SuitePinned(("B",), "watch", _BY, at=now)
    yield operation.DictionaryChanged(_BY, (DictionaryEntry("substitution", "en", "Co", "County"),), at=now)
    yield operation.HookRan("A", 1, "start", "TOR", "it exited with 1", at=now)


def _library(state, now):
    yield library.RecordingStored(BLOB, 2.5, _BY, at=now)
    yield library.MessageStored("closure", Draft("ADR", recordings={"en": BLOB}), _BY, at=now)
    yield library.StoredMessageSent("closure", _BY, at=now)
    yield library.LibraryCleared(("closure",), (BLOB,), _BY, at=now)
    yield library.WeeklyTestPostponed("A", now, "an operator is on the air", at=now)
    yield library.WeeklyTestSent("B", now, "a-weekly-test", at=now)
    yield authoring.DraftSaved("tornado", ALERT, False, _BY, at=now)
    revision = revise(state, ALERT, _BY, Places(), now)
    yield authoring.AlertPublished(revision, _BY, at=now)
    yield authoring.DraftRemoved("tornado", _BY, at=now)
    yield authoring.AlertsForgotten((revision.thread,), at=now)


def _live(state, now):
    voice = plan_live(state, LiveRequest("live", ("A",)), Places(), _BY, now)
    yield live.LiveOpened(voice, {"A": ("STATION_ID",)}, at=now)
    yield live.LiveAlertSounded(voice.id, ("A",), _BY, at=now)
    yield live.LiveClosed(voice.id, ("A",), "speaker", _BY, at=now)
    yield live.LiveRecorded(voice.id, BLOB, 2.5, at=now)


def _transmitter(state, now):
    yield live.LevelsSet({"A": Levels(voice=-3.0)}, _BY, ("voice",), at=now)
    yield live.ToneRequested(Tone("voice-tone", "voice", 5.0), ("B",), _BY, at=now)
    where = {"station": "A", "seen": state.centre.version, "at": now}
    yield airings.AiringRecorded("a-warning", now, BLOB, **where)
    for kind in (HeaderHeard, HeaderNotHeard):
        yield kind("a-warning", "ZCZC-WXR-TOR-039063+0100-1521801-A       -", now, **where)


def _upkeep(state, now):
    yield upkeep.HandoverBegun("standby:8750", _BY, at=now)
    yield upkeep.PrimaryChanged("standby:8750", 2, at=now)
    airing = Airing("a-warning", "a-warning", "TOR", "routine", "en")
    ended = airings.AiringEnded(airing, now, spoken="Hide.", station="A", seen=1, at=now)
    yield upkeep.AiredWhileCutOff("standby:8750", ended, at=now)
    yield upkeep.BackupMade("sample.wbs", 10_000, _BY, at=now)
    yield upkeep.BackupRestored("sample.wbs", now, "configuration", _BY, at=now)
    yield upkeep.HistoryCarriedOver(outcomes={next(iter(state.centre.active)): {"reached": ("A",)}}, at=now)
    yield upkeep.AiringsCarriedOver("A", {}, {"STATION_ID": {"begun": True}}, at=now)
    yield upkeep.BlobsPruned((digest(b"gone")[: upkeep.PRUNED_NAME],), 4, "retention", at=now)
    yield upkeep.FilesPruned(3, 10_000, "budget", at=now)
    yield upkeep.DatabaseMaintained(at=now)


def _sites(state, now):
    yield sites.SiteEnrolled("hill", "an-enrolment", ("B",), _BY, at=now)
    yield sites.SiteLinked("hill", "a-log", "1.0", at=now)
    yield sites.SiteCaughtUp("hill", 1, at=now)
    yield sites.SiteRevoked("hill", _BY, removed=True, at=now)
    mark = Mark(("a-thread",), Grade(now, (2, 0, 0, 0, 0)), now + _HOUR, ("US:039095",), ("US:039095",))
    yield sites.TonesInherited("B", (mark,), at=now)
    yield sites.CentreFollowed("hill", "a-log", 0, "an-enrolment", 2, state.centre.version, at=now)
