"""A folder that goestools fills from the satellite."""

import io
import os
import time
import zipfile
from datetime import timedelta

import pytest

from tests.feeds.harness import QUICK, TOLEDO, running
from tests.feeds.test_nwws import GAUGES, warning
from wbs.config.feeds import FolderFeed
from wbs.feeds.emwin import products_in
from wbs.model import limits
from wbs.model.errors import RefusedError

pytestmark = pytest.mark.anyio


def write(folder, number, data, ending="TXT", day="2026-06-01"):
    path = (
        folder / day / f"A_WFUS51KCLE011801_C_KWIN_202606011801{number % 60:02}_{number}-1-TORCLEOH.{ending}"
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    (folder / "part").write_bytes(data if isinstance(data, bytes) else data.encode())
    return (folder / "part").rename(path)


def zipped(*texts, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(data := io.BytesIO(), "w", method) as archive:
        for number, text in enumerate(texts):
            archive.writestr(f"../{number}.TXT", text)
    return data.getvalue()


def feed(after):
    return FolderFeed(path="emwin", emwin=True, after=after, settle=QUICK, warnings=True)


@pytest.mark.parametrize("after", ["delete", "keep"])
async def test_of_a_thousand_files_only_the_stations_warnings_reach_the_log(tmp_path, after):
    folder = tmp_path / "emwin"
    others = [(GAUGES, "TXT"), (warning(9, "TXC113"), "TXT"), (b"GIF89a", "GIF"), (zipped(GAUGES), "ZIS")]
    files = [write(folder, number, *others[number % 4]) for number in range(1_000)]
    (mine := folder / "2026-06-01/notes.txt").write_text("Not EMWIN's.")
    files += [write(folder, 1_000, b"PK and nothing more", "ZIS"), write(folder, 1_001, warning(1))]
    async with running(feed(after), tmp_path, (TOLEDO,)) as notes:
        await notes.until(lambda: notes.messages)
        files.append(write(folder, 1_002, zipped(GAUGES, warning(2)), "ZIS", "2026-06-02"))
        await notes.until(lambda: len(notes.messages) == 2 and notes.healthy_count >= len(files))
        await notes.until(lambda: {it.exists() for it in files} == {after == "keep"})
    assert (len(notes.deliveries), notes.rejections) == (2, [])
    assert [it.partition(" cannot be read: ")[2] for it in notes.failures] == [
        "it is not a zip file that can be read"
    ]
    assert mine.exists()


async def test_old_files_are_no_sign_of_health(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "EMWIN_SILENCE", timedelta(seconds=2))
    os.utime(write(tmp_path / "emwin", 1, warning(1)), (time.time() - 60,) * 2)
    async with running(feed("keep"), tmp_path, (TOLEDO,)) as notes:
        await notes.fails_with("check the dish")
    assert (len(notes.messages), notes.healthy_count) == (1, 0)


@pytest.mark.parametrize(
    ("archive", "cause"),
    [
        (lambda: zipped(bytes(limits.INPUT_BYTES), b"x"), "more than one input"),
        (lambda: zipped(*[b""] * (limits.ARCHIVE_FILES + 1)), "more than one input"),
        (lambda: zipped(GAUGES, method=zipfile.ZIP_BZIP2), "not a zip file that can be read"),
        (lambda: zipped(GAUGES * 50)[:-40], "not a zip file that can be read"),
    ],
)
def test_a_bomb_or_a_broken_archive_is_refused(tmp_path, archive, cause):
    with pytest.raises(RefusedError, match=cause):
        products_in(write(tmp_path, 1, archive(), "ZIS"))


def test_the_files_are_not_moved_to_where_they_would_fill_the_disk():
    assert [key for key, _ in feed("move").problems()] == ["after"]
