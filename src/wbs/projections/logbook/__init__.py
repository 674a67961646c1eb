"""The logbook: the message, error and system logs, and what reports need. It can always be rebuilt."""
