"""The name of each activity in the logs. An event that writes its own line names it, in its `label`."""

from typing import get_args

from wbs.events import Event
from wbs.translation.marking import N_, NP_

# The activities that several events share, or of which one event has several.
_SHARED = {
    "delivered": N_("Delivered after all"),
    "revived": N_("In force again"),
    "accepted": N_("Accepted"),
    "rejected": N_("Rejected"),
    "ignored": N_("Ignored"),
    "duplicate": N_("Duplicate"),
    "held": N_("Held"),
    "released": N_("Released"),
    "routed": N_("Routed"),
    "unrouted": N_("Not routed"),
    "expired": N_("Expired"),
    "replaced": N_("Replaced"),
    "superseded": N_("Superseded"),
    "ended": N_("Ended"),
    "operator": N_("Taken off"),
    "stale": N_("Out of date"),
    "rerouted": N_("Routed anew"),
    "withdrawn": N_("Withdrawn"),
    "undelivered": N_("Undelivered"),
    "begun": N_("Begun"),
    "toned": N_("Toned"),
    "aired": N_("Aired"),
    "cut": N_("Cut"),
    "fallback": N_("Fallback voice"),
    "recorded": NP_("activity", "Recorded"),
    "forgotten": N_("Forgotten"),
    "started": N_("Started"),
    "stopped": N_("Stopped"),
    "configured": N_("Configured"),
    "suite": N_("Suite"),
    "dictionary": N_("Dictionary"),
    "alarm": N_("Alarm"),
    "cleared": N_("Alarm cleared"),
    "feeds": N_("Feeds"),
}
ACTIVITY_NAMES = _SHARED | {it.activity or it.tag(): it.label for it in get_args(Event) if it.label}
