"""What a restore would change, and the edits in the configuration file that it would overwrite."""

from datetime import datetime

from msgspec import Struct

from wbs.config.checks import check_lock_outs
from wbs.config.file import read_config
from wbs.config.parsing import ConfigFile
from wbs.config.tables import Tables, changed_keys, changed_local_keys, tables_of, value_at
from wbs.features.backup.restoring import Backup
from wbs.features.backup.rules.carry_over_access import holders
from wbs.features.settings.rules.differences import Difference, differences_shown
from wbs.features.settings.rules.effects import Effects
from wbs.features.settings.rules.warnings import config_warnings
from wbs.features.settings.service import has_unapplied_edits
from wbs.model.errors import RefusedError
from wbs.model.program import DEFAULT_PROGRAM
from wbs.places.tables import Places
from wbs.projections.centre import Centre
from wbs.projections.state import State
from wbs.translation.storing import Sentence
from wbs.translation.text import join_with, tr


class RestoreReview(Struct):
    made: datetime  # the backup
    revision: int  # in force
    differences: list[Difference]
    warnings: list[Sentence]
    unapplied_edits: Sentence  # in the file, which the restore would overwrite; empty if there are none
    off_air: list[Sentence] = []  # the stations, and the watches and warnings in force, that it stops
    stops: dict[str, list[str]] = {}  # by the id of each of those messages, the stations that it leaves

    def add_effects(self, effects: Effects) -> None:
        self.off_air, self.stops = effects.off_air, effects.stops
        self.warnings += effects.cautions


def review_restore(
    backup: Backup, current: ConfigFile, new: ConfigFile, state: State, places: Places, *, everything: bool
) -> RestoreReview:
    """Compares a backup, whose file would be `new`, with `state`, which is empty where there is no log."""
    centre = state.centre
    if not centre.revision:
        return RestoreReview(backup.made, 0, [], [], "")
    differences, warnings = [], []
    if not current.local.site:  # Its stations are set at the centre.
        differences = differences_shown(centre.config, new.config)
        known = set(config_warnings(centre.config, places))
        warnings = [it for it in config_warnings(new.config, places) if it not in known]
    if everything:
        if gone := holders(state) - holders(backup.state):
            names = join_with(", ", sorted(gone))
            warnings.append(
                tr("these were let in after the backup, and will no longer be: {names}", names=names)
            )
        if set(centre.dictionary) != set(backup.centre.dictionary):
            warnings.append(tr("the dictionary has changed since the backup, and will go back too"))
    else:
        check_lock_outs(centre.config, new.config)
    edits = _unapplied_edits(current, new, centre)
    return RestoreReview(backup.made, centre.revision, differences, warnings, edits)


def _unapplied_edits(current: ConfigFile, new: ConfigFile, centre: Centre) -> str:
    """Says what the file on the disk would lose to `new`. It gives no values, which may be passwords."""
    name = current.path.name
    try:
        file = read_config(current.path)
    except RefusedError:
        if not current.path.exists():
            return ""
        return tr("the file {name} has edits with a mistake, which this would overwrite", name=name)
    if file.text == new.text:
        return ""
    # A daemon restores with the local settings that it is running under.
    keys = changed_local_keys(current.local, file.local)
    if file.config != new.config and has_unapplied_edits(file, centre):
        written = tables_of(file.config)
        keys += [key for key in changed_keys(centre.config, file.config) if not _is_built_in(written, key)]
    if not keys:
        return ""
    return tr(
        "the file {name} has edits that are not in force, which this would overwrite: {keys}",
        name=name,
        keys=", ".join(keys),
    )


def _is_built_in(written: Tables, key: str) -> bool:
    """Returns whether a file leaves this key to the built-in types and program, which an upgrade changes."""
    path = tuple(key.split("."))
    return (path[0] == "types" or path[:2] == ("programs", DEFAULT_PROGRAM)) and value_at(
        written, path
    ) is None
