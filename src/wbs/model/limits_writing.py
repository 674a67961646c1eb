"""Bounds on what operators write."""

from datetime import timedelta

# Writing messages and CAP
CONFIRMATION_LIFETIME = timedelta(minutes=5)  # then the tones are shown again, with a new issue time
DRAFT_CHARACTERS = 20_000  # of one text: over twenty minutes of speech
DRAFT_BYTES = 200_000
DRAFT_LANGUAGES = 10
SAVED_NAME_CHARACTERS = 100
SAVED_ITEMS = 500  # in the library, and again among CAP drafts and templates
STORED_RECORDINGS = 1_000
UPLOAD_BYTES = 60_000_000  # ten minutes of mono WAV at 48,000 Hz
MANUAL_GAIN_DB = 30.0
AREA_CHOICES = 20
PREVIEWED_MESSAGES = 50  # of one file
PREVIEW_SECONDS = 1_500  # of audio: two languages of the longest recording
PREVIEWS_AT_ONCE = 2
CAP_REVISIONS = 500  # of one alert
CAP_LIST_ITEMS = 200  # recipients, or references to other alerts
CAP_FEED_MEMORY = timedelta(days=1)  # after the last of an alert's revisions has expired
