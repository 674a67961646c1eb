"""Watching the stations and the machine, and telling people."""
