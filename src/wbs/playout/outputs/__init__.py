"""Where a channel's audio goes, one module a kind."""
