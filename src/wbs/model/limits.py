"""Every bound in the system. docs/reference/limits.md lists those that a user can meet."""

from datetime import timedelta

# Input
INPUT_BYTES = 10_000_000
NATIVE_VERTICES = 20
INPUT_DEPTH = 40  # of XML elements; a signed alert in an envelope reaches 12
INPUT_NODES = 500_000  # XML tags, JSON values, or lines of text: each costs memory
INPUT_MESSAGES = 5_000  # entries of a feed, or segments of a text product
ALERT_BLOCKS = 200  # info blocks of one CAP alert
ALERT_REFERENCES = 1_000  # real alerts reach 78
MESSAGE_AREAS = 5_000  # a province-wide alert lists about 1,500 municipalities
INPUT_AREAS = 200_000  # in all the messages of one input, where a short range stands for hundreds
MESSAGE_VERTICES = 100_000  # of a polygon
ALERT_VERTICES = 300_000  # in all its languages; 5 MB, the most that Canada allows, holds about that many
MESSAGE_CHARACTERS = 100_000  # of text in one language
SEGMENT_EVENTS = 50  # VTEC lines
NAME_CHARACTERS = 500  # of an identifier or a sender
CIRCLE_KM = 20_000.0  # half way round the Earth
REPEAT_CYCLES = 1_000
MARINE_LOCATIONS = 200  # in one marine file, and again its events

# Admission
FUTURE_ISSUE = timedelta(minutes=10)
# A product may expire two weeks after its issue, so an ending must outlast any older revision by that.
THREAD_MEMORY = timedelta(days=15)
MESSAGE_MEMORY = timedelta(days=1)
LATE_UPDATE = timedelta(days=1)  # how long a watch or warning may outlast its product
# Environment Canada gives these no expiry, and issues each at least twice a day.
MARINE_WARNING_LIFETIME = timedelta(hours=18)
MARINE_FORECAST_LIFETIME = timedelta(hours=24)
AQHI_FORECAST_LIFETIME = timedelta(hours=16)
TRANSLATION_LAG = timedelta(minutes=30)  # between a warning and a copy in another language with no thread
OWN_PLACES = 20  # that are named for one station; any more are counted
UNDATED_HOLD = timedelta(hours=24)
VOICE_ALARM = timedelta(minutes=1)  # the shortest time that it stays raised
UNDELIVERED_ALARM = timedelta(hours=1)  # how long it stands after the message has expired
FEEDS_DOWN_AFTER = timedelta(minutes=10)

# SAME
HEADER_AREAS = 31
TONED_SECONDS = 120.0
INTERRUPT_WAIT_SECONDS = 50.0  # behind one airing: its tones, its core and its end of message
TONED_TRIES = 3  # after this many fail, a message airs without tones: a crash loop must not wake a town

# Feeds
FEED_RATE = 20.0  # documents a second from one feed, unless it says otherwise
SHORTEST_POLL = timedelta(milliseconds=50)
SHORTEST_POLL_AT_NWS = timedelta(seconds=30)
LONGEST_POLL = timedelta(hours=24)
LONGEST_POLL_FOR_WARNINGS = timedelta(minutes=5)
LONGEST_CATCH_UP = timedelta(days=3)  # and how far back an alert that is still in force is sought
FETCH_SECONDS = 20.0  # one document, from connecting to its last byte
FETCH_REDIRECTS = 5
NATIONAL_LIST_BYTES = 30_000_000  # NAADS's index is about 7 MB, and the NWS's active list 2 MB
NAADS_INDEX_SECONDS = 180.0  # it is never compressed
FETCHES_AT_ONCE = 6
FETCH_TRIES = 5  # for a file that is announced but missing or unreadable
LINKED_AUDIO_SECONDS = 5.0  # all the recordings of one alert
LINKED_AUDIO_BYTES = 5_000_000
LINKED_AUDIO_FILES = 8
ALERTS_AWAITING_AUDIO = 8  # further alerts go on without theirs
FEED_IN_FLIGHT = 16  # documents under way; more than may await audio, so that those hold up none
FEED_ORDER_SECONDS = 2.0  # after which a slow document is overtaken
FEED_INLINE_BYTES = 16_000  # a larger document is parsed in a thread
FEED_MEMORY = 20_000  # keys and names of what has been delivered
FEED_PAGES = 20
FEED_FOLDERS = 1_000  # listings read in one catch-up
FEED_REASON_CHARACTERS = 400
FIRST_RETRY_SECONDS = 0.5
LONGEST_RETRY_SECONDS = 30.0
LONGEST_RETRY_AFTER_SECONDS = 900.0  # that a server may ask for
FOLDER_HANDOVER_SECONDS = 2.0  # for which another reader may hold a folder before it is reported
UNFINISHED_FILE_WAITS = 15  # times `settle`, for a file that looks unfinished
LONG_CYCLE = timedelta(minutes=10)  # that `wbs config check` warns of
LONG_PROGRAMME = timedelta(minutes=30)  # the same, for all that takes turns
WIRE_HISTORY_SECONDS = 3_600  # of products that the NWS's wire is asked for on joining
WIRE_BACKLOG = 5_000  # products that wait to be read
WIRE_GAP_ALARM_SECONDS = 600
RELAY_AHEAD = timedelta(minutes=15)  # of a header's issue time (47 CFR 11.33)
RELAY_SKEW = timedelta(minutes=2)  # A header's issue time is nearer than this to its product's.
RELAY_UNTESTED = timedelta(days=8)  # without any header, after which a receiver is not relied on
RELAY_STALL_SECONDS = 20.0  # without audio, after which its input is opened again
HEADERS_REMEMBERED = 200  # of those that our stations sent, so that none is relayed back
EMWIN_SILENCE = timedelta(minutes=5)  # without a new file, after which the receiver has lost the satellite
ARCHIVE_FILES = 1_000  # in one zip file, which together may be as large as one input
FIRST_SINCE = timedelta(hours=12)  # how far back an address's {since} starts
SINCE_OVERLAP = timedelta(minutes=10)  # and how far before the last good poll afterwards
LOOKUP_SECONDS = 40.0  # for the lists from which a station's programme is chosen
SOURCE_RETRY = timedelta(minutes=1)  # the first wait after a routine source has failed
TIDES_IN_TABLE = 200
TIDES_AHEAD = timedelta(hours=36)  # for which messages are stored, so that they outlast an outage
TIDE_LEAD = timedelta(minutes=1)  # a tide is no longer the next, since it might pass while it is spoken
RIVER_LEVEL_LIFETIME = timedelta(hours=6)
WATER_LEVEL = 20_000  # feet or metres; some gauges measure from sea level
NWS_CODES_PER_REQUEST = 50
NWS_OBSERVATIONS = 20  # asked for at once: five-minute reports, and the hourly one among them
OBSERVATION_LAG = timedelta(minutes=90)  # by which a complete report may be older than the latest
NAADS_UNSTORED = 100  # alerts kept to be offered again
NAADS_WANTED = 5_000  # missed alerts still to be fetched
NAADS_TRIES = 30  # heartbeats for which a missed alert, or the index, is sought
AMQP_PREFETCH = 1_000
AMQP_CHECK_SECONDS = 30.0
AMQP_QUEUE_LIFETIME = timedelta(hours=1)  # with nobody reading it
DATAMART_TRIES = 100  # for a file whose server fails: about an hour
# How far back the newest file is sought, and how long it is until the lack of a new one raises an alarm.
CITY_PAGE_GAP = timedelta(hours=6)
OBSERVATION_GAP = timedelta(hours=3)
TRIAL_WAIT_SECONDS = 65.0  # for a heartbeat or a notice in `wbs doctor --live`; heartbeats are 60 s apart
TRIAL_SECONDS = 90.0  # for all of one feed's steps
TRIAL_CATCH_UP = timedelta(hours=3)  # of the Datamart's folders
TRIAL_SITES = 5  # forecast zones, and again observing stations
TRIAL_SAVED_CHARACTERS = 20_000  # of each answer

# Place tables
PLACE_FILE_BYTES = 100_000_000  # Natural Earth's finest outlines are 40 MB
PLACE_PACKAGE_BYTES = 1_000_000_000  # of a zip or a .shp, which is read a shape at a time
PLACE_DOWNLOAD_SECONDS = 300.0
BOUNDARY_DEGREES = 0.0005  # how far a stored boundary may stray from the imported one: about 50 m
PLACE_SILENCE_SECONDS = 15.0
TITLE_ROWS = 20  # above a table's header
PLACE_NOTES = 5  # unreadable rows that are named, for each file
PLACE_CHOICES = 20
NEW_STATION_RADIUS_KM = 500

# Speech
# Beyond this a text is worded in a thread, and its start airs if it is due first.
LONG_TEXT_CHARACTERS = 8_000
STARVED_SECONDS = 45.0  # for which a routine message that is due waits for the good voice
STOCK_SENTENCES = 150  # openings of cores that are made in advance
SPEECH_BACKLOG = 20_000  # distinct sentences waiting; a province's forecasts hold a few thousand
SPEECH_CACHE_BYTES = 1_000_000_000  # about six hours
SPEECH_WORKERS = 4  # unless a number is asked for
UTTERANCE_CHARACTERS = 5_000
NEURAL_UTTERANCE_SECONDS = 120.0  # a longer sentence would keep a worker from a warning, so espeak-ng says it
NEURAL_PHONEMES = 200  # in one pass at the normal rate; memory grows with the audio that a pass makes
PIPER_MODEL_BYTES = 130_000_000  # of the voice files that one worker holds: two medium voices
PIPER_WORKER_BYTES = 600_000_000
KOKORO_WORKER_BYTES = 1_500_000_000
PIPER_TIMEOUT_SECONDS = 60.0
KOKORO_TIMEOUT_SECONDS = 300.0  # It has the lowest priority, and nothing urgent waits for it.
WORKER_IDLE_SECONDS = 600.0  # then a voice is unloaded, and a worker ended
COMMAND_VOICE_SECONDS = 30.0  # for one sentence
COMMAND_VOICE_BYTES = 20_000_000
VOICE_FAILURES = 3  # in a row, before a voice is left unused for VOICE_PAUSE_SECONDS
VOICE_PAUSE_SECONDS = 60.0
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

# Wording
SENTENCE_CHARACTERS = 250
CORE_SECONDS = 25.0
SHORTEST_CORE_SECONDS = 12.0  # that long tones and a long lead-in may leave it
SPOKEN_FIELD_CHARACTERS = 60_000  # of one field of a message: over an hour of speech
DICTIONARY_CELL_CHARACTERS = 200
DICTIONARY_ENTRIES = 20_000  # in one file

# Audit
LOGBOOK_BATCH = 5_000  # events in one transaction
LOGBOOK_LOCK_SECONDS = 60.0
# A query catches up by itself, so these only keep that short. Each update writes a hundred kilobytes or so.
LOGBOOK_FOLLOW_SECONDS = 30.0  # between looks at how far behind it is
LOGBOOK_BEHIND_EVENTS = 200
GROUP_COMMIT_SECONDS = 60.0  # for which routine airings may wait in the reserve, to spare an SD card
CHECKPOINT_EVENTS = 20_000  # the most that a replay folds
STAMP_SKEW = timedelta(seconds=2)  # how far out of order the times in the log may be
UNLOGGED_AIRING = timedelta(minutes=10)  # how long after its last event a running log is taken to hold
VERIFY_FAULTS = 20
SUGGESTED_FROM = 200  # the newest ids, compared with one that is unknown
EXPLAINED_ITEMS = 8  # in one list of areas, or of what an airing waited for

# Keeping data
SHORTEST_RETENTION = timedelta(hours=1)  # and the shortest time between scheduled backups
ARCHIVE_EVENTS = 50_000  # in one archive, which is read whole
ARCHIVE_BYTES = 50_000_000  # in one archive, before compression
DELETED_AT_ONCE = 2_000  # rows in one transaction, so that an append never waits long
COPIED_BLOB_BYTES = 20_000_000  # in one transaction
STORAGE_CHECK = timedelta(minutes=1)
FIRST_UPKEEP = timedelta(minutes=10)  # after a start, which has more urgent work
UPKEEP_WAIT_SECONDS = 30.0  # for another backup or maintenance to end
BACKUP_UPLOAD_BYTES = 10_000_000_000
UPKEEP_RETRY = timedelta(hours=1)
FULL_DISK_BYTES = 10_000_000
PORT_RETRY_SECONDS = 2.0  # between tries at a port that is taken, or that lacks its certificate
REPLACED_TOKEN_ALARM = timedelta(days=1)
START_CHECK_BYTES = 50_000_000  # the largest SQLite log whose every page is checked at start-up
RESERVE_BYTES = 1_000_000  # held back for the events that a full disk keeps out of the log

# Live voice and practice
LIVE_SILENCE_SECONDS = 60.0
LIVE_PREEMPT_SECONDS = 15.0  # for every station to finish a SAME burst and close its header
LIVE_CUE_WAIT_SECONDS = 40.0  # how long the cue waits for those stations to have sent their tones
LIVE_BACKLOG_SECONDS = 1.0
LIVE_FRAME_BYTES = 1_000_000
RECORDED_LIVE_SECONDS = 1_800.0  # of an EAN, which itself has no limit
TEST_TONE_SECONDS = 60
TRAINEES = 10
PRACTICE_IDLE = timedelta(hours=1)
LIVE_REQUEST_SECONDS = 30.0  # from opening a speaker's WebSocket to its request
LIVE_QUEUED = 500  # pieces of voice, of 20 ms or more, that wait for one station
LIVE_NOTICES = 1_000  # that a speaker has not read yet
PAST_STORM = timedelta(hours=12)
PAST_STORM_MESSAGES = 2_000
PAST_STORMS_LISTED = 20
PAST_STORM_HEADERS = 5_000  # the newest, among which storms are sought
TRAINEE_LISTENERS = 5

# Sites
LINK_HEARTBEAT_SECONDS = 2.0
LINK_SILENCE_SECONDS = 10.0  # then either end hangs up
LINK_LOST_SECONDS = 10.0  # without a connection, before the centre raises an alarm
LINK_CONFIRM_SECONDS = 3.0  # that a command waits for a connected site to confirm it
LINK_RETRY_SECONDS = 1.0
LINK_TICK_SECONDS = 0.02  # while audio is crossing
LINK_FRAME_BYTES = 50_000_000
LINK_BLOB_BYTES = 200_000_000  # ahead of one frame
LINK_REPORT_EVENTS = 50
LINK_AUDIO_CHUNKS = 100  # for listeners at the centre; past that the oldest are dropped
LINK_LIVE_BACKLOG_SECONDS = 15.0  # more than the alert tone
SITE_ALARMS = 100
SITE_AHEAD = timedelta(days=1)  # an airing reported as later than this is dropped

# Accounts
PASSWORD_CHARACTERS = 256
SESSIONS_AN_ACCOUNT = 50  # a further sign-in ends the one that has been idle longest
SIGN_INS_WAITING = 16  # passwords are checked one at a time, so that guessing cannot starve the audio
SIGN_IN_FAILURES = 10_000  # remembered at once, of all names and addresses
SIGN_IN_LINK = timedelta(minutes=30)
SHORTEST_IDLE = timedelta(minutes=1)  # time enough to change the setting back
SHORTEST_PASSWORD_LIFE = timedelta(days=1)

# The server
OPEN_BODY_BYTES = 10_000  # of a request that needs no sign-in
CONNECTIONS = 5_000  # not counting WebSockets
HEADERS_SECONDS = 10.0  # from connecting, or from the last answer, to the end of a request's headers
STALL_SECONDS = 20.0  # without a byte of a body that was promised, or without the client taking one
LINGER_SECONDS = 3.0  # for which a refused body is still taken, and thrown away
BODY_BYTES_A_SECOND = 1_000  # the slowest upload
WEBSOCKET_FRAME_BYTES = 4_000_000
LISTENER_SILENCE_SECONDS = 10.0  # without any audio to send
MESSAGES_AT_ONCE = 4  # from one sender; the rest wait their turn
MESSAGES_WAITING = 200  # from one sender
MESSAGES_WAITING_BYTES = 100_000_000
REFUSAL_LOGGED_SECONDS = 10.0  # at most one refusal of each caller is logged in this time
LISTENER_BACKLOG_CHUNKS = 600  # about half a minute
LISTENERS = 200  # to the WAV, who are signed in, and as many again who are not
SOURCE_MESSAGES_A_MINUTE = 600
STORE_SECONDS = 10.0  # how long a sender waits to hear that a message is stored

# Listeners. Those who are signed in are counted apart.
MP3_LISTENERS = 1_500
MP3_STATIONS = 40  # being encoded at once
LIVE_PAGES = 1_500
DOWNLOADS = 100  # of on-demand files
STREAM_SHARE = 3 / 4  # of the connections, for all of those together
PUBLIC_SHARE = 7 / 8  # and with the requests that wait; the rest are for operators and sources
PUBLIC_REQUESTS_A_SECOND = 300
PUBLIC_TIME_SHARE = 0.2  # of the daemon's time, for wording and drawing what the public asks for
PAGE_REFRESHES_A_SECOND = 400  # of all the stations whose pages are open
STREAM_BACKLOG = 60  # pieces that wait for one listener, two to a second
ON_DEMAND_SECONDS = 1_800
ON_DEMAND_VOICE_SECONDS = 8.0  # the wait for the good voice, and again for the fallback
ON_DEMAND_CACHE_BYTES = 100_000_000
PUSHES_WAITING = 500  # for one recipient that is failing
WORDED_MESSAGES = 5_000  # whose text is kept for pages

# Settings
REVISIONS_KEPT = 20  # that can be undone
SETTINGS_DEPTH = 8  # of tables and lists within one another
SETTINGS_BODY_BYTES = 1_000_000
SAMPLE_CHARACTERS = 300  # of a text that is spoken to try a dictionary entry

# Alarms
LONGEST_SHELF = timedelta(days=30)  # of a shelved alarm or a silence override, so that none is forgotten
REASON_CHARACTERS = 500
RESTATE_ALARM = timedelta(seconds=30)  # the least between two wordings of one, whose cause may flap
CLEARED_ALARMS = 500  # remembered until they have been notified
CLOCK_SLACK = timedelta(seconds=30)  # a larger jump of the wall clock, or error in it, raises an alarm
REVIVABLE = timedelta(days=1)  # how long an expired message is kept whole, in case the clock was fast
NEW_KEY_ALARM = timedelta(days=7)  # the reminder to copy a new key to the standbys
RESTORED_ALARM = timedelta(days=7)  # how long it stands, unless someone clears it
CLOCK_STEP_ALARM = timedelta(hours=1)

# Notifications
NOTIFICATION_DELAY = timedelta(seconds=5)  # alarms with one cause come together, and make one notification
NOTIFICATION_LINES = 20
NOTIFICATION_RETRY_SECONDS = 60.0
NOTIFICATION_LOOKBACK = timedelta(hours=1)  # how far back a new recipient hears of alarms that have cleared

# Console
WATCHERS = 600  # live views open at once; a page has up to three
WATCH_SECONDS = 1.0  # between two states of a live view
WATCH_SHARE = 0.1  # of the daemon's time that live views may take; beyond it they come less often
LEVEL_SECONDS = 0.125  # between two readings of a level meter
DRAWN_VERTICES = 200  # of one warning's polygon on the map
OUTLINE_DEGREES = 0.01  # how far a drawn border may stray from the imported one: about 1 km
FINELY_DRAWN_AREAS = 100  # more are drawn as coarsely as the borders
PLACES_FOUND = 50  # of one search
AUDITS_AT_ONCE = 2  # worker processes that answer questions about the past
AUDITS_WAITING = 20
AUDIT_WAIT_SECONDS = 60  # that a question waits for a worker
AUDIT_SECONDS = 600  # of one question or export
HISTORY_ROWS = 2_000  # of one answer; an export has no limit
TIMELINE_PERIOD = timedelta(hours=24)
TIMELINE_AIRINGS = 20_000

# The standby
LEASE_SECONDS = 2.0  # without a renewal, as the standby counts them, before it takes over
LEASE_RENEW_SECONDS = 0.25
LEASE_RETURN_SECONDS = 6.0  # the lease when the database has just come back, and the primary must find it
STANDBY_POLL_SECONDS = 0.1
LOOP_STALL_SECONDS = 6.0  # a primary whose event loop stands still for this long stops renewing
CENTRE_SILENCE_SECONDS = 5.0  # then a centre is listed as silent
CENTRE_MEMORY = timedelta(days=1)  # and after this, no longer listed
DATABASE_SECONDS = 4  # for PostgreSQL to answer
HANDOVER_SECONDS = 120.0  # how long a hand-over waits for toned and live airings to end
# What a primary can write again, if a replica that was behind is promoted.
REWRITABLE_EVENTS = 20_000
REWRITABLE_BLOB_BYTES = 20_000_000

# Outputs
HELD_AHEAD_SECONDS = 30  # of an airing, that its deck has in hand
STAND_IN_SECONDS = 2.0  # that a deck waits for its channel before it gives the identification
OPEN_HEADER_WAIT_SECONDS = 8.0  # the same where a header is open, before it sends the end of message
STATIONS_A_PROCESS = 600  # before another audio process is started, if there is a core for it
AUDIO_START_SECONDS = 60.0
AUDIO_ANSWER_SECONDS = 5.0  # without a report, after which an audio process is replaced
AUDIO_CLOSING_SECONDS = 16.0  # for one to close its headers and outputs, and unkey
OUTPUT_BACKLOG_SECONDS = 5
OUTPUT_ANSWER_SECONDS = 10.0  # for a server or a sound card to open
OUTPUT_STALL_SECONDS = 5.0  # after which a server or a sound card that takes nothing is given up
OUTPUT_RETRY_SECONDS = (1.0, 5.0)  # the first wait, and the longest
OUTPUT_CLOSING_SECONDS = 4.0  # for the last audio to go out when the daemon stops
CARD_CLOCK_ERROR = 0.002  # the most that is followed; weather radio allows its alert tone 0.3 %
ANNOUNCEMENT_SECONDS = 600  # of one file
SUMMARY_MESSAGES = 20
SUMMARY_WAIT_SECONDS = 10.0  # for which hooks wait until the summary is spoken and written

# Keying, repeaters and hooks
KEYING_SECONDS = 3.0  # for the transmitter to be keyed; then the audio goes regardless
SPOKEN_CALL_SIGN_SECONDS = 15.0  # a longer identification gives way to Morse
HOOK_SECONDS = 30.0
LONGEST_MUTE = timedelta(hours=24)
ANSWER_WITHIN = timedelta(minutes=15)  # after which a description, reply or all clear that is waiting lapses
ALL_CLEAR_GRACE = timedelta(seconds=30)  # for a late update, or for the warning that follows
ALL_CLEAR_WITHIN = timedelta(hours=1)  # of the last warning's end, or of a mute's
COMMAND_ERROR_CHARACTERS = 200  # of what a command last said, in an alarm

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
RESEND_WINDOW = timedelta(minutes=15)  # in which the same draft from the same person is the same message
ENDED_LISTED = 30  # messages that are over, and are offered for retraction
ENDED_LISTED_FOR = timedelta(days=1)  # after they expire
PREVIEWED_MESSAGES = 50  # of one file
PREVIEW_SECONDS = 1_500  # of audio: two languages of the longest recording
PREVIEWS_AT_ONCE = 2
CAP_REVISIONS = 500  # of one alert
CAP_LIST_ITEMS = 200  # recipients, or references to other alerts
CAP_FEED_MEMORY = timedelta(days=1)  # after the last of an alert's revisions has expired
