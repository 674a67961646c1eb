"""Every bound in the system. docs/limits.md lists those that a user can meet."""

from datetime import timedelta

# Input
INPUT_BYTES = 10_000_000
NATIVE_VERTICES = 20

# Admission
FUTURE_ISSUE = timedelta(minutes=10)
# A product may expire two weeks after its issue, so an ending must outlast any older revision by that.
THREAD_MEMORY = timedelta(days=15)
MESSAGE_MEMORY = timedelta(days=1)

# SAME
HEADER_AREAS = 31
TONED_SECONDS = 120.0

# Feeds
FEED_RATE = 20.0  # documents a second from one feed, unless it says otherwise
SHORTEST_POLL = timedelta(milliseconds=50)
SHORTEST_POLL_AT_NWS = timedelta(seconds=30)
LONGEST_POLL = timedelta(hours=24)
