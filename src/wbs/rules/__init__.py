"""Decisions: state, a command and the time in, events out."""
