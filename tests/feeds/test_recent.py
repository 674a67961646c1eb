"""A memory of bounded size."""

from wbs.feeds.recent import Recent


def test_memory_is_bounded_and_keeps_what_is_still_asked_about():
    recent = Recent(2)
    recent.add("listed")
    recent.add("old")
    assert "listed" in recent
    recent.add("new")
    assert [each in recent for each in ("listed", "old", "new")] == [True, False, True]
