"""Watching for faults, telling people, and what they can do about an alarm."""

GROUPS = {
    "alarms": ("cli", "List, acknowledge or shelve alarms."),
}
