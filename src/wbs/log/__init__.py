"""Storing events, snapshots and blobs."""
