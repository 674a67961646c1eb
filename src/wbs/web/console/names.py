"""The words for codes that the pages of several features show."""

from wbs.model.levels import TEST_TONE
from wbs.model.live import BROADCAST_LIVE
from wbs.model.message_type import FEEDS_DOWN
from wbs.model.repeater import ALL_CLEAR, EXPIRY, REPLY
from wbs.translation.marking import N_, NP_
from wbs.translation.terms import AUTHORS, SUITES

_SEVERITIES = {
    "debug": N_("Detail"),
    "info": N_("Notice"),
    "warning": NP_("severity", "Warning"),
    "error": N_("Error"),
    "critical": N_("Critical"),
}
_ROLES = {
    "viewer": N_("Viewer"),
    "operator": N_("Operator"),
    "technician": N_("Technician"),
    "admin": N_("Administrator"),
    "source": N_("Source of messages"),
    "local": N_("Owner of the data folder"),
}
_PERMISSIONS = {
    "view": N_("View"),
    "send": N_("Send messages"),
    "control": N_("Control the cycle"),
    "live": N_("Speak live"),
    "ean": N_("National (EAN)"),
    "practice": N_("Practise"),
    "cap": N_("CAP"),
    "alarms": N_("Alarms"),
    "transmitter": N_("Levels and test tones"),
    "dictionary": N_("Dictionaries"),
    "configure": N_("Settings"),
    "maintain": N_("Backups and upkeep"),
    "accounts": N_("Accounts"),
}
# What airs without being one of the configuration's types.
_AIRINGS = {
    FEEDS_DOWN: N_("Notice that feeds are down"),
    ALL_CLEAR: N_("All clear"),
    EXPIRY: N_("Notice of expiry"),
    REPLY: N_("Reply to a command"),
    TEST_TONE: N_("Technician’s tone"),
    BROADCAST_LIVE: N_("Broadcast Live"),
}
SHARED_NAMES = {
    "severities": _SEVERITIES,
    "roles": _ROLES,
    "permissions": _PERMISSIONS,
    "suites": SUITES,
    "authors": AUTHORS,
    "airings": _AIRINGS,
}
