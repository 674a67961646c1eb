"""What a centre records of its sites, and a site of its centre."""

from wbs.events.base import Note, Recorded
from wbs.model.airing import Mark
from wbs.translation.marking import N_
from wbs.translation.text import tr


class SiteEnrolled(Recorded, frozen=True, tag="site-enrolled"):
    label = N_("Site enrolled")

    site: str
    enrolment: str  # names its token, and ends any earlier one
    stations: tuple[str, ...]
    author: str

    def note(self) -> Note:
        return Note("site", tr("site {site} was enrolled", site=self.site), stations=self.stations)


class SiteRevoked(Recorded, frozen=True, tag="site-revoked"):
    label = N_("Site revoked")

    site: str
    author: str
    removed: bool = False  # its stations return to the centre

    def note(self) -> Note:
        if self.removed:
            return Note("site", tr("site {site} was removed", site=self.site))
        return Note("site", tr("site {site} had its token revoked", site=self.site))


class SiteLinked(Recorded, frozen=True, tag="site-linked"):
    """A site connected. From its first connection, the site plays its stations and the centre does not."""

    label = N_("Site linked")

    site: str
    log: str  # names the site's own log, whose positions count what it has reported
    version: str

    def note(self) -> Note:
        return Note(
            "site", tr("site {site} connected, running wbs {version}", site=self.site, version=self.version)
        )


class SiteCaughtUp(Recorded, frozen=True, tag="site-caught-up"):
    """A site confirmed that it has carried out what the centre decided, up to a position."""

    label = N_("Site confirmed changes")

    site: str
    position: int

    def note(self) -> Note:
        return Note("site", tr("site {site} confirmed the latest changes", site=self.site), "debug")


class CentreFollowed(Recorded, frozen=True, tag="centre-followed"):
    """A site caught up with a position of the centre's log. It is recorded in the site's log."""

    label = N_("Centre followed")

    site: str
    log: str
    first: int  # the position in this log after which events are the centre's to have
    enrolment: str
    epoch: int
    position: int

    def note(self) -> Note:
        return Note(
            "site",
            tr("level with position {position} of epoch {epoch}", position=self.position, epoch=self.epoch),
            "debug",
        )


class TonesInherited(Recorded, frozen=True, tag="tones-inherited"):
    """A station was told of airings that this log lacks, at a new site or after a restore."""

    label = N_("Tones inherited")

    station: str
    marks: tuple[Mark, ...]

    def note(self) -> Note:
        return Note("playout", tr("it was told what had already aired"), stations=(self.station,))
