"""Bounds on accounts and the server."""

from datetime import timedelta

# Accounts
PASSWORD_CHARACTERS = 256
SESSIONS_AN_ACCOUNT = 50  # a further sign-in ends the one that has been idle longest
SIGN_INS_WAITING = 16  # passwords are checked one at a time, so that guessing cannot starve the audio
SIGN_IN_FAILURES = 10_000  # remembered at once, of all names and addresses
SIGN_IN_LINK = timedelta(minutes=30)

# The server
OPEN_BODY_BYTES = 10_000  # of a request that needs no sign-in
CONNECTIONS = 2_000  # not counting WebSockets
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

# Settings
REVISIONS_KEPT = 20  # that can be undone
SETTINGS_DEPTH = 8  # of tables and lists within one another
SETTINGS_BODY_BYTES = 1_000_000
SAMPLE_CHARACTERS = 300  # of a text that is spoken to try a dictionary entry
