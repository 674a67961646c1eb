"""The console's limits."""

from datetime import timedelta

WATCHERS = 600  # live views open at once; a page has up to three
WATCH_SECONDS = 1.0  # between two states of a live view
WATCH_SHARE = 0.1  # of the daemon's time that live views may take; beyond it they come less often
LEVEL_SECONDS = 0.125  # between two readings of a level meter
DRAWN_VERTICES = 200  # of one warning's polygon on the map
OUTLINE_DEGREES = 0.01  # how far a drawn border may stray from the imported one: about 1 km
PLACES_FOUND = 50  # of one search
AUDITS_AT_ONCE = 2  # worker processes that answer questions about the past
AUDITS_WAITING = 20
AUDIT_PATIENCE_SECONDS = 60  # that a question waits for a worker
AUDIT_SECONDS = 600  # of one question or export
HISTORY_ROWS = 2_000  # of one answer; an export has no limit
TIMELINE_PERIOD = timedelta(hours=24)
TIMELINE_AIRINGS = 20_000
