"""Watches and warnings as notifications."""

from tests.app.test_daemon import QUICK, fresh
from tests.daemon import Daemon, until
from tests.features.alarms.test_notifier import web_server
from tests.rig import cap, run, send, station
from tests.writers import step
from wbs.config.alarms import Notify
from wbs.features.alarms.pushes import Pushes

LIST = Notify("json://example", send=("warnings",))


def pushed(folder, config, *steps, recipient=LIST, from_second=0):
    """Returns what a recipient gets, if it takes nothing before a time."""
    got, pushes = [], []

    @step(0)
    async def begin(engine):
        pushes.append(Pushes(engine))
        engine.journal.watchers.append(pushes[0].watch)

    def look(second):
        @step(second)
        async def take(_):
            pushes[0].collect([recipient])
            while second >= from_second and (notice := pushes[0].due(recipient)):
                got.append(notice.body)
                pushes[0].sent(recipient, notice)

        return take

    run(folder, config, begin, *steps, *map(look, range(1, 600)), length="10m")
    return got


def test_a_warning_is_pushed_when_it_tones_and_when_it_ends_and_not_for_its_updates(tmp_path):
    got = pushed(
        tmp_path,
        station("A") + station("B"),
        send(1, cap("one", event="Tornado Warning")),
        send(2, cap("test", "RWT")),
        send("3m", cap("two", issued="3m", kind="Update", refers="one", event="Tornado Warning")),
        send("6m", cap("end", issued="6m", kind="Cancel", refers="one two", text=None)),
    )
    assert len(got) == 2
    assert got[0].startswith("Tornado Warning for")
    assert "Take cover now." in got[0]
    assert got[1] == "The Tornado Warning has ended for Somewhere."


def test_a_recipient_that_was_down_is_not_told_of_what_has_expired_since(tmp_path):
    steps = send(1, cap("short", expires="3m", text="Gone.")), send(2, cap("long", "SVR", text="Still here."))
    [late] = pushed(tmp_path, station(), *steps, from_second=300)
    assert "Still here." in late


def test_only_those_who_ask_are_told_and_only_of_their_stations(tmp_path):
    config, warning = station("A") + station("B", ["039065"]), send(1, cap("one"))
    for number, recipient in enumerate(
        [Notify("json://a"), Notify("json://b", send=LIST.send, stations=("B",))]
    ):
        assert pushed(tmp_path / str(number), config, warning, recipient=recipient) == []


def test_a_list_of_warnings_gets_them_from_the_daemon_and_no_alarm(tmp_path):
    posts = []
    with web_server(posts) as port:
        recipient = f'[[notify]]\nurl = "json://127.0.0.1:{port}/hook"\nsend = ["warnings"]\n'
        with Daemon(tmp_path, QUICK + station() + recipient) as daemon:
            daemon.send(fresh("funnel", "TOR", text="Take cover now."))
            assert "Take cover now." in until(lambda: posts)[0]["message"]
            daemon.wbs("alarms", "test").check_returncode()
    assert [it["message"] for it in posts[1:]] == ["This is only a test. No action is needed."]
