from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from tests.feeds.stand_ins_documents import cap, heartbeat
from wbs.feeds.framing import Framer

DOCUMENTS = [
    cap("plain"),
    heartbeat(),
    cap("hidden", description="<![CDATA[ </alert> <?xml é <alert> ]]><!-- </alert> -->"),
    b'<cap:alert xmlns:cap="urn:oasis:names:tc:emergency:cap:1.2"><cap:alertness/></cap:alert\n>',
]


def frames(stream, cuts=(), **settings):
    framer = Framer(**settings)
    edges = [0, *sorted(cuts), len(stream)]
    return [frame for start, end in pairwise(edges) for frame in framer.feed(stream[start:end])]


@given(
    st.lists(st.sampled_from(DOCUMENTS), max_size=5),
    st.sampled_from([b"", b"\r\n", b"\0", b"\xef\xbb\xbf"]),
    st.lists(st.integers(0, 4000), max_size=30),
)
def test_documents_come_out_whole_wherever_the_stream_is_split(documents, between, cuts):
    assert frames(between.join(documents), cuts) == documents


def test_a_stream_may_come_a_byte_at_a_time():
    stream = b"".join(DOCUMENTS)
    assert frames(stream, range(len(stream))) == DOCUMENTS


def test_a_document_that_is_cut_short_does_not_cost_the_next():
    for following in DOCUMENTS:
        assert frames(DOCUMENTS[0][:300] + following) == [DOCUMENTS[0][:300], following]


def test_joining_in_the_middle_of_a_document_loses_only_that_one():
    assert frames(DOCUMENTS[0][300:] + DOCUMENTS[1])[1:] == [DOCUMENTS[1]]


def test_a_document_over_the_limit_comes_out_once_and_cut_and_the_next_is_whole():
    for filling in ("x" * 50_000, "<![CDATA[" + "x" * 50_000):
        stream = cap("large", description=filling) + DOCUMENTS[1]
        assert frames(stream, range(0, len(stream), 700), most_bytes=2000) == [stream[:2001], DOCUMENTS[1]]


@given(st.lists(st.sampled_from([b"<alert>", b"</alert>", b"<!--", b"-->", b"<?xml ", b"x" * 90, b" "])))
def test_no_stream_gives_a_frame_far_over_the_limit(chunks):
    framer = Framer(most_bytes=200)
    assert all(0 < len(frame) <= 201 for chunk in chunks for frame in framer.feed(chunk))


def test_real_alerts_back_to_back_are_cut_where_they_end(corpus):
    documents = [path.read_bytes().strip() for path in sorted((corpus / "cap/naads").iterdir())]
    documents = [document.removeprefix(b"\xef\xbb\xbf") for document in documents]
    stream = b"\n".join(documents)
    assert frames(stream, range(0, len(stream), 1460)) == documents
