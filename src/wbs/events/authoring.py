"""CAP alerts that operators write."""

from wbs.events.base import Note, Recorded
from wbs.model.authoring import CapDraft, CapFate, CapRevision
from wbs.translation.marking import N_
from wbs.translation.text import tr


class DraftSaved(Recorded, frozen=True, tag="draft-saved"):
    label = N_("Draft saved")

    name: str
    draft: CapDraft
    template: bool
    author: str

    def note(self) -> Note:
        if self.template:
            return Note("cap", tr('{author} saved the template "{name}"', author=self.author, name=self.name))
        return Note("cap", tr('{author} saved the draft "{name}"', author=self.author, name=self.name))


class DraftRemoved(Recorded, frozen=True, tag="draft-removed"):
    label = N_("Draft removed")

    name: str
    author: str = ""  # empty when its time ran out

    def note(self) -> Note:
        if self.author:
            return Note(
                "cap",
                tr('{author} removed the draft or template "{name}"', author=self.author, name=self.name),
            )
        return Note("cap", tr('retention removed the draft or template "{name}"', name=self.name))


class AlertPublished(Recorded, frozen=True, tag="alert-published"):
    label = N_("Alert published")

    revision: CapRevision
    author: str
    # For an Update that is never sent; or from a restore, which may give it for a revision in the backup.
    fate: CapFate | None = None

    def note(self) -> Note:
        draft, identifier, reference = (
            self.revision.draft,
            self.revision.identifier,
            self.revision.references[-1],
        )
        if draft.step == "Update" and self.fate and self.fate.withheld:
            text = tr(
                "{author} recorded the Update {identifier}, which is neither on the air nor in the feed",
                author=self.author,
                identifier=identifier,
            )
            return Note("cap", text)
        return Note(
            "cap",
            tr(
                "{author} published {step} {identifier} ({status}, {scope}), with the reference {reference}",
                author=self.author,
                step=draft.step,
                identifier=identifier,
                status=draft.status,
                scope=draft.scope,
                reference=reference,
            ),
        )


class AlertsForgotten(Recorded, frozen=True, tag="alerts-forgotten"):
    """Threads that ended long ago were removed from the state. The log keeps them."""

    label = N_("Alerts forgotten")

    threads: tuple[str, ...]

    def note(self) -> Note:
        return Note(
            "cap", tr("retention closed the published alerts {threads}", threads=", ".join(self.threads))
        )
