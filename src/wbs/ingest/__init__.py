"""Bytes to messages, one module a format."""
