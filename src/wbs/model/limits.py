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

# Place tables
PLACE_FILE_BYTES = 100_000_000  # Natural Earth's finest outlines are 40 MB
PLACE_DOWNLOAD_SECONDS = 120.0
PLACE_SILENCE_SECONDS = 15.0
PLACE_TITLE_ROWS = 20  # above a table's header
PLACE_NOTES = 5  # unreadable rows that are named, for each file
PLACE_CHOICES = 20
