"""Centres that share a log: standing by, taking over and handing over."""

COMMANDS = {
    "centres": ("cli:centres", "List the centres that share the log, and their roles."),
    "handover": ("cli:handover", "Make the standby the primary."),
    "migrate": ("cli:migrate", "Move a SQLite installation to PostgreSQL."),
}
