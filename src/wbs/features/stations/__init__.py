"""Seeing and steering what each station airs, and telling its hooks."""

COMMANDS = {
    "status": ("cli:status", "Show what each station is doing, and any alarms."),
    "expire": ("cli:expire", "Take a message off the air."),
    "suite": ("cli:suite", "Pin a suite, or let triggers decide again."),
    "describe": ("cli:describe", "Air the full text of the warnings in force."),
    "mute": ("cli:mute", "Hold back what is not urgent on a repeater."),
    "unmute": ("cli:unmute", "End a mute."),
    "levels": ("cli:levels", "Show or set a station's audio levels."),
    "tone": ("cli:tone", "Send a test tone, or the tones that change transmitters."),
}
