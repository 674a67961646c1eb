"""Restoring a backup: everything, or the configuration alone. Nothing changes until it has been verified."""

import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from tempfile import gettempdir
from typing import NamedTuple

from msgspec.structs import replace

from wbs.config.configuration import Local
from wbs.config.feeds import known_addresses
from wbs.config.file import with_revision, write_config
from wbs.config.parsing import ConfigFile, parse_config
from wbs.config.tables import changed_keys
from wbs.config.writing import config_text
from wbs.events.upkeep import BackupRestored
from wbs.features.backup.disk import nearest_folder
from wbs.features.backup.replaced_log import ReplacedLog, read_replaced
from wbs.features.backup.rules.carry_over import carry_over
from wbs.features.backup.rules.carry_over_access import holders, secrets_of, unconfirmed
from wbs.log.backup_file import CONFIG_FILE, unpack_backup
from wbs.log.copying import copy_log, last_epoch
from wbs.log.data_dir import LOG_FILE, point_to
from wbs.log.database import CorruptionError
from wbs.log.folders import working_folder
from wbs.log.journal import Journal
from wbs.log.offline import borrowed_lease, record_now
from wbs.log.replacing import REPLACED, finish_replacing, new_folder, new_table_prefix, replace_log, set_aside
from wbs.log.second_factor_keys import KeyFileError, encrypt_clear_keys, key_fault
from wbs.log.snapshots import load_state
from wbs.log.store import Store
from wbs.model.alarm import Alarm
from wbs.model.errors import RefusedError
from wbs.model.files import write_whole
from wbs.model.limits import RESTORED_ALARM
from wbs.model.paths import resolve_path
from wbs.model.times import format_time
from wbs.projections.centre import Centre
from wbs.projections.state import State
from wbs.rules.alarms import clear_alarm, raise_anew
from wbs.translation.text import as_sentence, join_with, tr

_ALARM = "restored"


class Backup(NamedTuple):
    """A backup that has been unpacked and verified."""

    name: str
    made: datetime
    folder: Path
    state: State

    @property
    def centre(self) -> Centre:
        return self.state.centre


@contextmanager
def open_backup(path: Path, data_dir: Path, keep_free: int = 0) -> Iterator[Backup]:
    """Unpacks and verifies a backup on the data folder's disk, without creating that folder."""
    near = nearest_folder(data_dir)
    with working_folder(near if os.access(near, os.W_OK) else Path(gettempdir())) as folder:
        manifest = unpack_backup(path, folder, keep_free)
        with Store(folder, address="") as store:
            state = load_state(store).state
        if not state.centre.revision:
            raise RefusedError(
                tr("{path}: holds no configuration, so nothing had run when it was made", path=path)
            )
        yield Backup(path.name, manifest.made, folder, state)


def require_same_role(backup: Backup, local: Local) -> None:
    if backup.centre.followed and not local.site:
        raise RefusedError(tr("{name}: is the backup of a site, and this is a centre", name=backup.name))
    if local.site and not backup.centre.followed:
        raise RefusedError(tr("{name}: is the backup of a centre, and this is a site", name=backup.name))


def config_from(backup: Backup, current: ConfigFile, revision: int) -> ConfigFile:
    """Returns the backup's configuration with this machine's local settings, keeping comments if it can."""
    require_same_role(backup, current.local)
    if current.local.site:
        return current
    config, local = backup.centre.config, current.local
    texts = [current.text]
    with suppress(RefusedError):
        then = parse_config((backup.folder / CONFIG_FILE).read_text("utf-8"), current.path)
        wiring = {
            name: it for name, it in {**then.local.wiring, **local.wiring}.items() if name in config.stations
        }
        addresses = known_addresses(config.feeds, then.local.feed_addresses, local.feed_addresses)
        inputs = {name: local.relay_inputs.get(name, it) for name, it in then.local.relay_inputs.items()}
        local = replace(local, wiring=wiring, feed_addresses=addresses, relay_inputs=inputs)
        texts.append(then.text)
    for text in texts:
        file = parse_config(with_revision(text, revision, add=current.revision is not None), current.path)
        if file.local == local and not changed_keys(file.config, config):
            return file
    return parse_config(config_text(config, local, revision), current.path)


def write_restored_config(file: ConfigFile, revision: int, *, by_console: bool) -> list[str]:
    """Writes the file of a configuration that the log now holds. Returns sentences on what became of it."""
    try:
        kept = keep_and_write_config(
            file.path, with_revision(file.text, revision, add=by_console and not file.local.site)
        )
    except OSError as error:
        return [
            tr(
                "The file {path} cannot be written ({error}), so it does not hold these settings.",
                path=file.path,
                error=error.strerror,
            )
        ]
    return [tr("The file that it replaces is kept as {name}.", name=kept.name)] if kept else []


def restore_everything(backup: Backup, current: ConfigFile, author: str) -> str:
    """Replaces the log and the configuration, and says what was done. The caller is sole writer."""
    local, now = current.local, datetime.now(UTC)
    file = config_from(backup, current, backup.centre.revision)
    if local.database:
        with Store(local.data_dir, create=True, address=local.database) as target:
            require_no_other_centre(target)
    finish_replacing(local.data_dir)
    replaced = read_replaced(local, backup.folder)
    with Store(backup.folder, address="") as store:
        restored = BackupRestored(backup.name, backup.made, "everything", author, at=now)
        concerns = bring_up_to_date(store, replaced, restored)
        with suppress(KeyFileError):  # The daemon tries again when it starts, and raises an alarm.
            encrypt_clear_keys(store, local.data_dir)
        concerns += filter(None, [key_fault(local.data_dir, store.secrets())])
    sentences = [
        tr("The settings and the history are as they were at {made}.", made=format_time(backup.made))
    ]
    if replaced.state.centre.version:
        sentences.append(
            tr("Messages in force, tones, withdrawals, revocations and passwords are carried over.")
        )
    write_lead_ins(backup, file)
    if (
        kept := _into_postgres(backup, local)
        if local.database
        else replace_log(local.data_dir, backup.folder)
    ):
        sentences.append(tr("The log that it replaces is kept in {kept}.", kept=kept))
    point_to(local.data_dir, local.database)
    sentences += write_restored_config(
        file, backup.centre.revision, by_console=bool(backup.centre.console_revision)
    )
    return join_with(" ", [*sentences, *map(as_sentence, concerns)])


def require_no_other_centre(store: Store, but: str = "") -> None:
    """Refuses if another centre is using the log, since it would carry on from the old one."""
    centres = store.lease.centres() if store.lease else []
    if others := [it.name for it in centres if it.role != "silent" and it.name != but]:
        raise RefusedError(
            tr("{names} is using this log; stop every other centre first", names=", ".join(others))
        )


def bring_up_to_date(store: Store, replaced: ReplacedLog, restored: BackupRestored) -> list[str]:
    """Carries the replaced log's current state into an unpacked backup.

    Returns clauses that say what needs a person's attention. The alarm `restored` says the same.
    """
    now, old = restored.at, replaced.state
    with closing(Journal(store)) as journal:
        state = journal.state
        secrets, doubtful = secrets_of(state), unconfirmed(state, old)
        record_now(journal, [restored, *carry_over(state, old, now)], replaced.blobs)
        lost_secrets = _carry_over_secrets(store, secrets, state, replaced)
        live_again = holders(state) & doubtful if replaced.whole else holders(state)
        concerns = list(_concerns(store, state, replaced, live_again, lost_secrets))
        if concerns:
            alarm = Alarm(_ALARM, "storage", "error", join_with("; ", concerns), until=now + RESTORED_ALARM)
            record_now(journal, raise_anew(state.centre, alarm, now))
        else:
            record_now(journal, clear_alarm(state.centre, _ALARM, now))
    return concerns


def write_lead_ins(backup: Backup, file: ConfigFile) -> None:
    """Writes those of the backup's lead-in files that are missing."""
    with Store(backup.folder, address="") as store:
        for name, blob in backup.centre.lead_ins.items():
            path = resolve_path(file.local.folder, name).resolve()
            if (
                path.is_relative_to(file.local.folder.resolve())
                and not path.exists()
                and (data := store.blob(blob))
            ):
                path.parent.mkdir(parents=True, exist_ok=True)
                write_whole(path, data)


def keep_and_write_config(path: Path, text: str) -> Path | None:
    """Writes the configuration file, and returns the copy that it keeps of a different one."""
    kept = None
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(0o600)
    elif path.read_bytes() == text.encode():
        return None
    else:
        shutil.copy2(path, kept := Path(f"{path}.before-restore"))
    write_config(path, text)
    return kept


def _into_postgres(backup: Backup, local: Local) -> Path | str | None:
    kept: Path | str | None = None
    with Store(backup.folder, address="") as source, Store(local.data_dir, address=local.database) as target:
        target.shared().raise_epoch(last_epoch(source))
        with borrowed_lease(target):
            try:
                kept, prefix = _keep_copy(target), ""
            except CorruptionError:
                prefix = new_table_prefix()
                kept = f"wbs.{prefix}_*"
            with target.database.filling(prefix):
                copy_log(source, target)
    if (local.data_dir / LOG_FILE).exists():
        set_aside(local.data_dir, own := new_folder(local.data_dir, REPLACED))
        kept = kept or own
    return kept


def _keep_copy(store: Store) -> Path | None:
    if not store.last_position():
        return None
    with working_folder(store.data_dir) as work:
        with closing(Store(work / REPLACED, create=True, address="")) as copy:
            copy_log(store, copy)
        return (work / REPLACED).replace(new_folder(store.data_dir, REPLACED))


def _carry_over_secrets(
    store: Store, before: Mapping[str, datetime | None], state: State, replaced: ReplacedLog
) -> list[str]:
    """Keeps the newer value of each changed secret. Returns the names of those that are unreadable."""
    after, old, readable = secrets_of(state), secrets_of(replaced.state), replaced.secrets or {}
    changed = dict(after.items() - before.items())
    for name in before.keys() - after.keys():
        store.put_secret(name, None)
    for name, when in after.items():
        if name in changed or (name in readable and (name, when) in old.items()):
            store.put_secret(name, readable.get(name))
    sites = {f"site/{it.enrolment}": f"site:{name}" for name, it in state.sites.enrolled.items()}
    return [sites.get(name, name) for name in changed if name not in readable]


def _concerns(
    store: Store, state: State, replaced: ReplacedLog, live_again: set[str], lost_secrets: list[str]
) -> Iterator[str]:
    old = replaced.state
    if not replaced.whole:
        yield tr("the log since the backup could not all be read, so check what is on the air")
    if live_again:
        yield tr(
            "these can get in, even if revoked or changed since the backup: {names}",
            names=_joined(live_again),
        )
    if lost_secrets:
        yield tr(
            "these changed after the backup and are unreadable, so set them again: {names}",
            names=_joined(lost_secrets),
        )
    if gone := holders(old) - holders(state):
        yield tr("these were let in after the backup, and no longer are: {names}", names=_joined(gone))
    if stations := old.centre.config.stations.keys() - state.centre.config.stations.keys():
        yield tr(
            "these stations are not in the backup, and are off the air: {names}", names=_joined(stations)
        )
    if mute := {
        record.message.id
        for record in state.centre.active.values()
        if any(it.audio and not store.blob(it.audio) for it in record.message.contents)
    }:
        yield tr("these messages have lost their recordings: {names}", names=_joined(mute))


def _joined(names: Iterable[str]) -> str:
    return join_with(", ", sorted(names))
