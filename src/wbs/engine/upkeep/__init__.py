"""Backups, restoring, retention and the disk."""
