"""The lease that makes one centre the primary.

No two clocks are compared. The holder counts its renewals in the database, and whoever has watched that
count stand still for long enough may take over, under the next epoch.
"""

import secrets
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from eventsourcing.persistence import PersistenceError

from wbs.model.errors import RefusedError, did_you_mean
from wbs.model.limits import (
    CENTRE_MEMORY,
    CENTRE_SILENCE_SECONDS,
    DATABASE_SECONDS,
    LEASE_RENEW_SECONDS,
    LEASE_RETURN_SECONDS,
    LEASE_SECONDS,
)
from wbs.model.status import KnownCentre
from wbs.translation.text import error_text, tr


class Handover(NamedTuple):
    heir: str  # a centre's id
    author: str
    at_once: bool


class Lease:
    """This process's side of the lease. Its methods block, and raise `PersistenceError` with no database."""

    def __init__(self, run: Callable[..., list[tuple[Any, ...]]]) -> None:
        self.id = secrets.token_hex(8)  # of this process
        self.epoch = 0  # under which it holds the lease; 0 while it does not
        self.primary_epoch = 0  # the same, if it holds it to be on the air and not for one command
        self.lost = ""  # why it no longer does
        self.handover: Handover | None = None  # that has been asked of it
        self.newest_epoch = 0  # that it has seen
        self.saw_primary = False  # another process was renewing the lease
        self.inherited = False  # it took the lease from a holder that had not given it up
        self.on_alive: Callable[[], None] = lambda: None  # called before each renewal, in its thread
        self.others: tuple[str, ...] = ()  # the names of the other centres, when it last looked
        self.resumed_at: int | None = None  # where the log ended, if it holds an earlier process's epoch
        self._run = run
        self._watched: tuple[Any, ...] = ()
        self._deadline = self._looked = 0.0
        self._timeout = LEASE_SECONDS
        self._renewed, self._failure = 0.0, ""

    def try_to_take(self) -> bool:
        """Takes the lease if it is free or has expired. Call it repeatedly: only time watched counts."""
        asked = time.monotonic()
        ((epoch, holder, beat, heir),) = self._run("SELECT epoch, holder, beat, heir FROM lease")
        now, self.newest_epoch = time.monotonic(), epoch
        # After a long wait for an answer, the primary may have been kept waiting too.
        stalled, self._looked = now - self._looked > LEASE_SECONDS / 2, now
        if (epoch, beat) != self._watched or stalled:
            if self._watched and (epoch, beat) != self._watched:
                self.saw_primary, self._timeout = True, LEASE_SECONDS
            self._watched, self._deadline = (epoch, beat), now + self._timeout
        if (holder or heir not in ("", self.id)) and asked < self._deadline:
            return False
        taken = self._run(
            "UPDATE lease SET epoch = epoch + 1, holder = ?, heir = '', asked_by = '' "
            "WHERE epoch = ? AND beat = ? RETURNING epoch",
            *(self.id, epoch, beat),
        )
        if taken:
            self.epoch = self.newest_epoch = taken[0][0]
            self.lost, self.handover, self.inherited = "", None, bool(holder)
            self._watched, self._renewed, self._failure = (), time.monotonic(), ""
        return bool(taken)

    def check(self) -> None:
        """Raises if its row cannot be read."""
        self._run("SELECT FROM lease")

    def resume(self, epoch: int, position: int, others: tuple[str, ...]) -> None:
        """Holds the epoch of this centre's last process, until the database says that there is a higher."""
        self.epoch = self.newest_epoch = epoch
        self.resumed_at, self.others = position, others

    def restart_watch(self) -> None:
        """Restarts the watch after a database failure, giving the primary time to reconnect."""
        self._watched, self._timeout = (), LEASE_RETURN_SECONDS

    def renew(self) -> bool:
        """Renews the lease, and returns whether it is still held.

        A lower epoch in the database is that of a promoted replica which never had ours, and is overwritten.
        """
        epoch = self.epoch
        if self.lost or not epoch:
            return False
        held = self._run(
            "UPDATE lease SET beat = beat + 1, epoch = ?, holder = ? "
            "WHERE epoch < ? OR (epoch = ? AND (holder = ? OR ?)) RETURNING heir, asked_by, at_once",
            *(epoch, self.id, epoch, epoch, self.id, self.resumed_at is not None and not self._renewed),
        )
        if held:
            self._renewed, self._failure = time.monotonic(), ""
            self.handover = Handover(*held[0]) if held[0][0] else None
        elif epoch == self.epoch:
            self.give_up(tr("another centre has taken over"))
        return bool(held)

    def give_up(self, reason: str) -> None:
        self.lost = reason

    @property
    def problem(self) -> str:
        """Why the holder cannot be sure that it still holds it."""
        silent = time.monotonic() - self._renewed > DATABASE_SECONDS
        waiting = tr("no answer has come for {seconds} s", seconds=DATABASE_SECONDS) if silent else ""
        return self.lost or self._failure or waiting

    @contextmanager
    def kept(self, alive: Callable[[], bool] = lambda: True) -> Iterator[None]:
        """Renews it in a thread for as long as the holder is `alive`, and releases it at the end."""
        done, epoch = threading.Event(), self.epoch

        def keep() -> None:
            while not done.wait(LEASE_RENEW_SECONDS):
                try:
                    if alive():
                        self.on_alive()
                        self.renew()
                except PersistenceError as error:
                    self._failure = error_text(error)
            with suppress(PersistenceError):  # Then it runs out.
                self._run(
                    "UPDATE lease SET holder = '', beat = beat + 1 WHERE epoch = ? AND holder = ?",
                    epoch,
                    self.id,
                )

        thread = threading.Thread(target=keep, name="lease", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self.epoch = 0
            done.set()
            thread.join(DATABASE_SECONDS)

    def raise_epoch(self, least: int) -> None:
        """Raises the epoch of a log that has moved here, whose sites obey the highest that they have seen."""
        self._run("UPDATE lease SET epoch = ? WHERE holder = '' AND epoch < ?", least, least)

    def sign_in(self, name: str, position: int) -> None:
        """Lists this centre as present, in place of any earlier process of its name."""
        self._run(
            "WITH gone AS (DELETE FROM centres WHERE id <> ? AND (seen < now() - ? "
            "OR name = ? AND seen < now() - make_interval(secs => ?))) "
            "INSERT INTO centres VALUES (?, ?, ?, now()) "
            "ON CONFLICT (id) DO UPDATE SET position = excluded.position, seen = excluded.seen",
            *(self.id, CENTRE_MEMORY, name, LEASE_SECONDS, self.id, name, position),
        )

    def sign_out(self) -> None:
        self._run("DELETE FROM centres WHERE id = ?", self.id)

    def centres(self) -> list[KnownCentre]:
        return list(self._centres().values())

    def ask_handover(self, to: str, author: str, *, at_once: bool) -> str:
        """Asks the primary to hand over, by default to the standby furthest on. Returns that one's name."""
        centres = self._centres()
        ready = {it.name: id_ for id_, it in centres.items() if it.role == "standby"}
        if not any(it.role == "primary" for it in centres.values()):
            raise RefusedError(tr("no centre is the primary, so there is nothing to hand over"))
        if not ready:
            raise RefusedError(tr("no standby is ready to take over; start wbs run on the other centre"))
        if to and to not in ready:
            hint = did_you_mean(to, ready) or tr("; choose among {choices}", choices=", ".join(ready))
            raise RefusedError(tr('"{name}" is not a standby that is ready{hint}', name=to, hint=hint))
        name = to or max(ready, key=lambda it: centres[ready[it]].position)
        self._run("UPDATE lease SET heir = ?, asked_by = ?, at_once = ?", ready[name], author, at_once)
        return name

    def call_off_handover(self) -> None:
        self._run("UPDATE lease SET heir = '', asked_by = '' WHERE holder = ?", self.id)
        self.handover = None

    def _centres(self) -> dict[str, KnownCentre]:
        rows = self._run(
            "SELECT id, name, CASE WHEN seen < now() - make_interval(secs => ?) THEN 'silent' "
            "WHEN id = holder THEN 'primary' ELSE 'standby' END, "
            "CASE WHEN id = holder THEN epoch END, position, seen, id = heir "
            "FROM centres, lease ORDER BY name",
            CENTRE_SILENCE_SECONDS,
        )
        self.others = tuple(name for id_, name, *_ in rows if id_ != self.id)
        return {id_: KnownCentre(*rest) for id_, *rest in rows}
