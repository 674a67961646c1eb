"""Answers from the log alone, whether or not the daemon is running."""
