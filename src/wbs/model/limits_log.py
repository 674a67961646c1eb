"""Bounds of the standby and of keeping data."""

from datetime import timedelta

# The standby
LEASE_SECONDS = 2.0  # without a renewal, as the standby counts them, before it takes over
LEASE_RENEW_SECONDS = 0.25
LEASE_RETURN_SECONDS = 6.0  # the same, when the database has just come back and the primary must find it too
STANDBY_POLL_SECONDS = 0.1
WEDGED_SECONDS = 6.0  # a primary whose event loop stands still for this long stops renewing
CENTRE_SILENCE_SECONDS = 5.0  # then a centre is listed as silent
CENTRE_MEMORY = timedelta(days=1)  # and after this, no longer listed
DATABASE_SECONDS = 4  # for PostgreSQL to answer
HANDOVER_SECONDS = 120.0  # how long a hand-over waits for toned and live airings to end
# What a primary can write again, if a replica that was behind is promoted.
REWRITABLE_EVENTS = 20_000
REWRITABLE_BLOB_BYTES = 20_000_000

# Keeping data
ARCHIVE_EVENTS = 50_000  # in one archive, which is read whole
ARCHIVE_BYTES = 50_000_000  # the same, before compression
DELETED_AT_ONCE = 2_000  # rows in one transaction, so that an append never waits long
COPIED_BLOB_BYTES = 20_000_000  # in one transaction
STORAGE_CHECK = timedelta(minutes=1)
FIRST_UPKEEP = timedelta(minutes=10)  # after a start, which has more urgent work
UPKEEP_WAIT_SECONDS = 30.0  # for another backup or maintenance to end
UPKEEP_RETRY = timedelta(hours=1)
FULL_DISK_BYTES = 10_000_000
RESERVE_BYTES = 1_000_000  # held back for starting on a full disk
