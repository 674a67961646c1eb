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

# Speech
SPEECH_BACKLOG = 20_000  # distinct sentences waiting; a province's forecasts hold a few thousand
SPEECH_CACHE_BYTES = 1_000_000_000  # about six hours
SPEECH_WORKERS = 4  # unless a number is asked for
UTTERANCE_CHARACTERS = 5_000
PIPER_UTTERANCE_SECONDS = 120.0  # a longer sentence would keep a worker from a warning, so espeak-ng says it
PIPER_PHONEMES = 200  # in one pass at the normal rate; memory grows with the audio that a pass makes
PIPER_MODEL_BYTES = 130_000_000  # of the voice files that one worker holds: two medium voices
PIPER_WORKER_BYTES = 600_000_000
PIPER_TIMEOUT_SECONDS = 60.0
PIPER_IDLE_SECONDS = 600.0  # then a voice is unloaded, and a worker ended
PIPER_FAILURES = 3  # in a row, before a voice is rested
PIPER_REST_SECONDS = 60.0
ESPEAK_TIMEOUT_SECONDS = 15.0
VOICE_FILE_BYTES = 500_000_000
VOICE_DOWNLOAD_TIMEOUT_SECONDS = 30.0
RECORDING_SECONDS = 600.0
RECORDING_HZ = 192_000
RECORDING_CHANNELS = 8

# The log
SNAPSHOT_EVENTS = 2_000
# While the database is failing, writes wait in memory. Past these, routine airings and blobs are not kept.
UNWRITTEN_BATCHES = 100_000
UNWRITTEN_BLOB_BYTES = 100_000_000
