"""Writing and publishing CAP alerts."""

GROUPS = {
    "cap": ("cli", "Write and publish CAP alerts."),
}
