"""Changing the configuration and the dictionary."""

COMMANDS = {
    "say": ("cli:say", "Speak a text, or print the words that would be spoken."),
}
GROUPS = {
    "config": ("cli:CONFIG_COMMANDS", "Check, apply or show the configuration."),
    "dictionary": ("cli:DICTIONARY_COMMANDS", "Change how words are spoken."),
}
