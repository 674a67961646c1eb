"""Emergency Override, EAN, Broadcast Live and practice."""

COMMANDS = {
    "override": ("cli:override", "Speak an Emergency Override, live."),
    "live": ("cli:live", "Broadcast live in place of the cycle."),
}
GROUPS = {
    "practice": ("practice.cli", "Rehearse on a station that only you can hear."),
}
