from datetime import time, timedelta
from importlib.resources import files

import pytest
from lxml import etree

from tests.ingest.samples import native, only, read, refusal, utc
from wbs.model.message import Content, Repeat, Strand
from wbs.model.value import digest

WHERE = "<areas>041410</areas>"
FULL = native(
    """<text lang="en">Take cover.</text><repeat every="15m" from="00:05"/>
    <polygon>42.5,-83 42.5,-82 42,-82</polygon><groups>SOUTH</groups><stations>A B</stations>
    <areas>041410 US:039063 OHZ003 SGC:3537</areas><audio lang="fr-CA" type="audio/wav">UklG Rg==</audio>""",
    effective="2026-06-01T14:10:00-04:00",
    expires="2026-06-01T19:00:00Z",
    interrupt="false",
    tones="same",
)


def fits_schema(text):
    schema = etree.XMLSchema(etree.fromstring(files("wbs.ingest").joinpath("data/message.xsd").read_bytes()))
    return schema.validate(etree.fromstring(text.encode()))


def test_every_field_is_read_with_children_in_any_order():
    reading = read(FULL)
    (message,) = reading.messages
    assert message.areas == ("041410", "US:039063", "US:OHZ003", "SGC:3537")
    assert message.polygons == (((42.5, -83), (42.5, -82), (42, -82)),)
    assert (message.stations, message.groups) == (("A", "B"), ("SOUTH",))
    assert (message.effective, message.expires) == (utc("2026-06-01T18:10"), utc("2026-06-01T19:00"))
    assert (message.interrupt, message.tones, message.retone) == (False, "same", True)
    assert message.repeat == Repeat(every=timedelta(minutes=15), start=time(0, 5))
    assert message.contents == (Content("en", "Take cover."), Content("fr", audio=digest(b"RIFF")))
    assert reading.blobs == {digest(b"RIFF"): b"RIFF"}
    assert message.strands == (Strand(("wbs:m1",), "SVR"),)
    assert fits_schema(FULL)


def test_what_is_left_out_is_left_to_the_type():
    message = only(native())
    assert (message.expires, message.interrupt, message.tones, message.retone) == (None, None, None, False)
    assert message.effective == message.issued
    assert not only(native(tones="none")).retone


def test_codes_may_be_in_lower_case_and_parted_by_commas():
    message = only(native("<areas>ohc063,ca:041410; 041410, ohc063</areas>", type="svr"))
    assert (message.type, message.areas) == ("SVR", ("US:OHC063", "CA:041410", "041410"))


def test_only_a_new_issue_time_makes_a_new_revision():
    assert only(native(issued="2026-06-01T14:00:00-04:00")).key == only(native()).key
    assert only(native(issued="2026-06-01T18:01:00Z")).key != only(native()).key


def test_a_closed_polygon_may_have_twenty_corners_but_no_more():
    def ring(corners):
        points = [f"{40 + n / 10},{-80 - n % 2}" for n in range(corners)]
        return native(f"<polygon>{' '.join([*points, points[0]])}</polygon>")

    assert len(only(ring(20)).polygons[0]) == 21
    assert "21 vertices" in refusal(ring(21))


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (native(id=None), 'line 2, <message>: the attribute "id" is missing'),
        (native(issued="2026-06-01T18:00:00"), 'issued: "2026-06-01T18:00:00" has no time zone'),
        (native(expire="2026-06-01T19:00:00Z"), 'did you mean "expires"?'),
        (native(tones="loud"), "not one of none, alert, same, both"),
        (native(interrupt="maybe"), 'neither "true" nor "false"'),
        (native("<text>Hello</text>"), "it is for nowhere"),
        (native(f"{WHERE}Hello"), "words outside any element"),
        (native("<area>041410</area>"), 'did you mean "areas"?'),
        (native("<areas>41410</areas>"), 'line 3, <areas>: "41410" has five digits'),
        (native("<polygon>42,-83 42,-82</polygon>"), "2 vertices"),
        (native(f'{WHERE}<repeat cycles="0"/>'), "not a whole number"),
        (native(f"{WHERE}<audio>abc</audio>"), "not valid base64"),
    ],
)
def test_reader_and_schema_refuse_the_same_mistakes(source, cause):
    assert cause in refusal(source)
    assert not fits_schema(source)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (native(expires="2026-06-01T17:00:00Z"), "expires before it takes effect"),
        (native(f'{WHERE}<repeat every="5m" cycles="2"/>'), "either"),
        (native(f'{WHERE}<repeat every="0s"/>'), "at least a second"),
        (native(f"{WHERE}<text>A</text><text>B</text>"), 'already one in "en"'),
        (native("<polygon>-120,42 -121,42 -121,43</polygon>"), "not on the Earth"),
        (native().replace("message:1", "message:2"), "the namespace is"),
    ],
)
def test_a_message_that_makes_no_sense_is_refused(source, cause):
    assert cause in refusal(source)
