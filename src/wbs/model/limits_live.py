"""Bounds on live voice and practice."""

from datetime import timedelta

LIVE_REQUEST_SECONDS = 30.0  # from opening a speaker's WebSocket to its request
LIVE_QUEUED = 500  # pieces of voice, of 20 ms or more, that wait for one station
LIVE_NOTICES = 1_000  # that a speaker has not read yet
PAST_STORM = timedelta(hours=12)
PAST_STORM_MESSAGES = 2_000
PAST_STORMS_LISTED = 20
PAST_STORM_HEADERS = 5_000  # the newest, among which storms are sought
TRAINEE_LISTENERS = 5
