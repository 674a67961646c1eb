"""The documents that lead a player to a station's audio: an M3U playlist and a podcast feed."""

from email.utils import format_datetime
from html import escape

from lxml import etree

from wbs.features.listen.bulletin import Bulletin
from wbs.features.listen.on_demand import Edition
from wbs.ingest.markup import Element
from wbs.model.text import one_line, visible
from wbs.translation.languages import catalogue_for
from wbs.translation.marking import N_

_ITUNES = "http://www.itunes.com/dtds/podcast-1.0.dtd"
_ABOUT = N_("The latest warnings and forecasts. A downloaded copy is not kept up to date.")


def playlist(name: str, page: str) -> str:
    """`page` is the whole address of the station's page."""
    return f"#EXTM3U\n#EXTINF:-1,{one_line(visible(name))}\n{page}.mp3\n"


def podcast(bulletin: Bulletin, language: str, edition: Edition, page: str, audio: str) -> bytes:
    """Writes an RSS 2.0 feed whose one item is the latest edition, so that no older one can be played."""
    feed = etree.Element("rss", version="2.0", nsmap={"itunes": _ITUNES})
    channel, name = etree.SubElement(feed, "channel"), one_line(visible(bulletin.name))
    about = catalogue_for(language).gettext(_ABOUT)
    _add(channel, title=name, link=page, description=_as_html(about), language=language, ttl="1")
    _add(channel, _ITUNES, author=name, explicit="false", type="episodic")
    item = etree.SubElement(channel, "item")
    warnings = ", ".join(dict.fromkeys(it.title for it in bulletin.warnings))
    titles = ", ".join(dict.fromkeys(it.title for it in (*bulletin.warnings, *bulletin.messages)))
    _add(
        item,
        title=f"{warnings} - {name}" if warnings else name,
        link=page,
        description=_as_html(f"{bulletin.notice} {titles or about}"),
        pubDate=format_datetime(edition.made),
    )
    _add(item, _ITUNES, duration=str(round(edition.seconds)))
    etree.SubElement(item, "guid", isPermaLink="false").text = edition.id
    etree.SubElement(item, "enclosure", url=audio, length=str(len(edition.data)), type="audio/mpeg")
    return etree.tostring(feed, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _as_html(text: str) -> str:
    """Readers take a description for HTML."""
    return escape(text, quote=False)


def _add(parent: Element, namespace: str | None = None, /, **texts: str) -> None:
    for tag, text in texts.items():
        etree.SubElement(parent, etree.QName(namespace, tag)).text = one_line(visible(text))
