"""wbs backup, wbs restore and wbs maintain"""

from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from wbs.log.data_dir import is_running, sole_writer
from wbs.model.errors import RefusedError
from wbs.model.times import format_time
from wbs.terminal import printing
from wbs.terminal.client import call, user_name
from wbs.terminal.options import ConfigOption, load_config

if TYPE_CHECKING:
    from wbs.config.parsing import ConfigFile
    from wbs.events.upkeep import BackupMade, BackupRestored
    from wbs.features.backup.restoring import Backup

_File = Annotated[Path, Parameter(name="FILE")]


def backup(path: _File, /, *, config: ConfigOption = None) -> None:
    """Write the log, its blobs and archives, the accounts and the configuration to one file.

    The daemon may keep running. The file holds the hashes of passwords, so keep it private.

    Example: wbs backup /mnt/usb/wbs.zip

    Parameters
    ----------
    path
        The file to write.
    """
    from wbs.config.storage import format_size
    from wbs.events.upkeep import BackupMade
    from wbs.features.backup.backups import back_up
    from wbs.log.second_factor_keys import KEY_FILE
    from wbs.log.store import Store

    file, now = load_config(config), datetime.now(UTC)
    with Store(file.local.data_dir) as store:
        size = back_up(store, file.text, path, now)
    _log_event(file.local.data_dir, BackupMade(str(path.absolute()), size, user_name(), at=datetime.now(UTC)))
    printing.show(f"{path} is written and verified ({format_size(size)}).")
    if (key := file.local.data_dir / KEY_FILE).exists():
        printing.show(f"It leaves out {key}, which second factors need. Keep a copy apart from the backups.")


def restore(
    path: _File,
    /,
    *,
    config_only: bool = False,
    discard_edits: bool = False,
    yes: bool = False,
    config: ConfigOption = None,
) -> None:
    """Restore a backup, after verifying it and showing what changes. For everything, stop the daemon first.

    Settings and history go back. Messages in force, tones, withdrawals, revocations and passwords do not,
    as far as the replaced log can be read. That log is kept. Where there is no configuration file, the
    backup's is written.

    Example: wbs restore /mnt/usb/wbs.zip

    Parameters
    ----------
    path
        The backup.
    config_only
        Put only its configuration in force, as a new revision. The daemon may keep running.
    discard_edits
        Go ahead although the configuration file has edits that were never applied.
    yes
        Do not ask.
    """
    from wbs.config.file import read_config
    from wbs.config.parsing import parse_config
    from wbs.features.backup import restoring
    from wbs.log.backup_file import config_text_in
    from wbs.model.paths import config_path

    own = config_path(config)
    file = read_config(own) if own.exists() else parse_config(config_text_in(path), own)
    data_dir = file.local.data_dir
    if is_running(data_dir) and not config_only:
        raise RefusedError(f"a daemon is running on {data_dir}; stop it first, or add --config-only")
    with restoring.open_backup(path, data_dir) as found:
        _show_review(found, file, everything=not config_only, discard_edits=discard_edits)
        place = "the PostgreSQL database" if file.local.database else data_dir
        what = "the configuration" if config_only else f"the history and the settings in {place}"
        question = f"{path} is sound. Replace {what} with those of {format_time(found.made)}?"
        if not yes and (answer := printing.ask(f"{question} [y/N]")) not in ("y", "Y", "yes"):
            raise RefusedError("nothing was restored" + "; add --yes to confirm" * (answer is None))
        if config_only:
            _restore_configuration(found, file)
        else:
            with sole_writer(data_dir):
                printing.show(restoring.restore_everything(found, file, user_name()))


def maintain(*, config: ConfigOption = None) -> None:
    """Delete and archive what is past its retention or over the budget, and compact the database.

    The daemon does this by itself every day. It may keep running.

    Example: wbs maintain
    """
    local = load_config(config).local
    if is_running(local.data_dir):
        done = call(local.data_dir, "maintenance", {})["done"]
    else:
        from wbs.features.backup.maintenance import maintain_offline

        done = maintain_offline(local, user_name())
    for sentence in done:
        printing.show(f"{sentence[0].upper()}{sentence[1:]}.")


def _show_review(found: "Backup", current: "ConfigFile", *, everything: bool, discard_edits: bool) -> None:
    from wbs.features.backup.replaced_log import DAMAGE
    from wbs.features.backup.restoring import config_from
    from wbs.features.backup.review import review_restore
    from wbs.features.settings.rules.effects import effects_of
    from wbs.log.offline import stored_state
    from wbs.places.store import load_places
    from wbs.places.tables import Places
    from wbs.projections.state import State
    from wbs.rules.routing import RuleContext
    from wbs.speech.voices import can_speak

    state, places = State(), Places()
    with suppress(RefusedError):
        places = load_places(current.local.places_dir)
    try:
        state = stored_state(current.local.data_dir)
    except DAMAGE:  # which is often why it is being replaced
        printing.show("The log cannot be read, so the backup is not compared with it.")
    new = config_from(found, current, state.centre.revision)
    review = review_restore(found, current, new, state, places, everything=everything)
    if not current.local.site:
        review.add_effects(effects_of(state, new, RuleContext(places, can_speak), datetime.now(UTC)))
    if review.unapplied_edits and not discard_edits:
        raise RefusedError(
            f"{review.unapplied_edits}; apply them with wbs config apply, or add --discard-edits"
        )
    for it in review.differences:
        before, after = ("not set" if value is None else value for value in (it.before, it.after))
        printing.show(f"{it.key}: {before} -> {after}")
    for warning in (*review.off_air, *review.warnings):
        printing.show(f"Caution: {warning}.")


def _restore_configuration(found: "Backup", current: "ConfigFile") -> None:
    from wbs.config.file import write_config
    from wbs.events.upkeep import BackupRestored
    from wbs.features.backup.restoring import config_from, keep_and_write_config, write_lead_ins
    from wbs.features.settings.cli import apply_config_file
    from wbs.log.offline import stored_state

    data_dir = current.local.data_dir
    file = config_from(found, current, stored_state(data_dir).centre.revision)
    write_lead_ins(found, file)
    kept = keep_and_write_config(file.path, file.text)
    try:
        apply_config_file(yes=True, config=current.path)
    except RefusedError:
        write_config(current.path, current.text)
        raise
    if kept:
        printing.show(f"The file that it replaces is kept as {kept}.")
    _log_event(
        data_dir, BackupRestored(found.name, found.made, "configuration", user_name(), at=datetime.now(UTC))
    )


def _log_event(data_dir: Path, event: "BackupMade | BackupRestored") -> None:
    """The work is done even where this process cannot write the log, as on a standby."""
    from wbs.log.offline import record_offline

    with suppress(RefusedError, OSError):
        if is_running(data_dir):
            call(data_dir, "backups/notes", {"event": event})
        else:
            record_offline(data_dir, lambda centre, now: [event])
