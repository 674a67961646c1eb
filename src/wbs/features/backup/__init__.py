"""Backups, restores, retention, and recovering a damaged log."""

COMMANDS = {
    "backup": ("cli:backup", "Write the log, blobs and configuration to one file."),
    "restore": ("cli:restore", "Restore a backup, or only its configuration."),
    "maintain": ("cli:maintain", "Archive, prune and compact the database now."),
}
