"""CAP alerts that operators write."""

from typing import TypeAlias

from wbs.events.base import Note, Recorded
from wbs.model.authoring import CapDraft, CapRevision


class DraftSaved(Recorded, frozen=True, tag="draft-saved"):
    name: str
    draft: CapDraft
    template: bool
    author: str

    def note(self) -> Note:
        return Note(
            "cap", f'{self.author} saved the {"template" if self.template else "draft"} "{self.name}"'
        )


class DraftRemoved(Recorded, frozen=True, tag="draft-removed"):
    name: str
    author: str = ""  # empty when its time ran out

    def note(self) -> Note:
        return Note("cap", f'{self.author or "retention"} removed the draft or template "{self.name}"')


class AlertPublished(Recorded, frozen=True, tag="alert-published"):
    revision: CapRevision
    author: str

    def note(self) -> Note:
        it = self.revision
        what = f"{it.draft.step} {it.identifier} ({it.draft.status}, {it.draft.scope})"
        return Note("cap", f"{self.author} published {what}, with the reference {it.references[-1]}")


class AlertsForgotten(Recorded, frozen=True, tag="alerts-forgotten"):
    """Threads that are long over leave the state. The log keeps them."""

    threads: tuple[str, ...]

    def note(self) -> Note:
        return Note("cap", f"retention closed the published alerts {', '.join(self.threads)}")


AuthoringEvent: TypeAlias = DraftSaved | DraftRemoved | AlertPublished | AlertsForgotten
