"""Where bytes come from, one module a source."""
