"""Bounds on alarms and notifications."""

from datetime import timedelta

# Alarms
LONGEST_SHELF = timedelta(days=30)  # of a shelved alarm or a silence override, so that none is forgotten
REASON_CHARACTERS = 500
CLEARED_ALARMS = 500  # remembered until they have been notified
CLOCK_STEP = timedelta(seconds=30)  # a larger jump of the wall clock raises an alarm
CLOCK_STEP_ALARM = timedelta(hours=1)

# Notifications
NOTICE_GATHERS = timedelta(seconds=5)  # alarms with one cause come together, and make one notification
NOTICE_LINES = 20
NOTICE_RETRY_SECONDS = 60.0
FIRST_NOTICE_REACH = timedelta(hours=1)  # how far back a new recipient hears of alarms that have cleared
