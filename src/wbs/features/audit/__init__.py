"""Answers from the log alone: explain, replay, export and reports."""

COMMANDS = {
    "simulate": ("cli.simulate:simulate", "Run the engine on a virtual clock."),
    "explain": ("cli.explain:explain", "Say why a message did or did not air."),
    "replay": ("cli.replay:replay", "Show or hear the past, from the log alone."),
    "report": ("cli.report:report", "Report delivery times, tones and air time."),
    "bundle": ("cli.bundle:bundle", "Export one incident's bytes, decisions and audio."),
}
GROUPS = {
    "log": ("cli.log", "Export, follow, rebuild or verify the log."),
}
