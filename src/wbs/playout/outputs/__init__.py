"""Where a channel's audio goes, one module a kind. `sink.py` is their contract."""
