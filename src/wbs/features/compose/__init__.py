"""Writing, previewing, sending, holding and retracting messages, and the weekly test."""

COMMANDS = {
    "inject": ("cli.message:inject", "Hand messages to the daemon."),
    "inspect": ("cli.inspect:inspect", "Show how a file is read."),
}
GROUPS = {
    "held": ("cli.held", "List, edit or release held messages."),
    "message": ("cli.message", "Write, record, preview, send or retract a message."),
    "library": ("cli.library", "Keep messages to send later."),
}
