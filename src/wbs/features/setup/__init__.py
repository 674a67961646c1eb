"""Getting a machine on the air: init, places, voices, the service and the doctor."""

COMMANDS = {
    "init": ("cli.init:init", "Write a working configuration."),
    "service": ("cli.service:service", "Write a systemd unit."),
    "doctor": ("cli.doctor:doctor", "Check voices, devices, clock, disk and feeds."),
}
GROUPS = {
    "voices": ("cli.voices", "List or install voices."),
    "places": ("cli.places", "Import or search the place tables."),
    "stations": ("cli.stations", "Import stations from a spreadsheet."),
}
