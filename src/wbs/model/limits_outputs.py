"""The bounds of outputs, keying, repeaters and hooks."""

# Outputs
OUTPUT_ANSWER_SECONDS = 10.0  # for a server or a sound card to open
OUTPUT_STALL_SECONDS = 5.0  # after which a server or a sound card that takes nothing is given up
OUTPUT_RETRY_SECONDS = (1.0, 5.0)  # the first wait, and the longest
OUTPUT_CLOSING_SECONDS = 4.0  # for the last audio to go out when the daemon stops
CARD_CLOCK_ERROR = 0.002  # the most that is followed; weather radio allows its alert tone 0.3 %
ANNOUNCEMENT_SECONDS = 600  # of one file
SUMMARY_MESSAGES = 20

# Keying, repeaters and hooks
KEYING_SECONDS = 3.0  # for the transmitter to be keyed; then the audio goes regardless
SPOKEN_CALL_SIGN_SECONDS = 15.0  # a longer identification gives way to Morse
HOOK_SECONDS = 30.0
COMMAND_ERROR_CHARACTERS = 200  # of what a command last said, in an alarm
