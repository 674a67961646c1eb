"""Listening to a station, and reading what it says, over HTTP."""
