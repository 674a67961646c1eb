"""Transmitter sites, which follow a centre."""

GROUPS = {
    "sites": ("cli", "Enrol, list or revoke transmitter sites."),
}
