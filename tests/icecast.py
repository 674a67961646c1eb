"""An Icecast server of the test's own, on a free loopback port."""

import os
import subprocess
import threading
from contextlib import contextmanager, suppress

import httpx

from tests.daemon import until
from tests.servers import OwnServer, free_port

PASSWORD = "sécret-of-the-source"


def decoded(data, *options):
    """Any audio, as ffmpeg hears it: raw samples at 22,050 Hz."""
    command = ["ffmpeg", "-v", "quiet", *options, "-i", "-", "-f", "s16le", "-ac", "1", "-ar", "22050", "-"]
    return subprocess.run(command, input=bytes(data), capture_output=True).stdout


class Icecast(OwnServer):
    def __init__(self, certificate=None):
        """With a certificate of trustme's, it speaks only TLS."""
        super().__init__()
        self.port, self._certificate = free_port(), certificate
        self.url = f"http{'s' * bool(certificate)}://127.0.0.1:{self.port}"

    def start(self):
        folder = self.folder
        folder.chmod(0o755)
        owner = "<changeowner><user>nobody</user><group>nogroup</group></changeowner>" * (os.getuid() == 0)
        tls = pem = ""
        if self._certificate:
            self._certificate.private_key_and_cert_chain_pem.write_to_path(folder / "tls.pem")
            tls, pem = "<ssl>1</ssl>", f"<ssl-certificate>{folder}/tls.pem</ssl-certificate>"
        # With a large burst, a listener who comes a moment late still hears the stream from its start.
        (folder / "icecast.xml").write_text(
            f"""<icecast><hostname>127.0.0.1</hostname>
            <limits><burst-size>400000</burst-size><queue-size>900000</queue-size>
            <source-timeout>60</source-timeout></limits>
            <authentication><source-password>{PASSWORD}</source-password></authentication>
            <listen-socket><port>{self.port}</port><bind-address>127.0.0.1</bind-address>{tls}</listen-socket>
            <paths>{pem}<logdir>{folder}</logdir><webroot>/usr/share/icecast2/web</webroot>
            <adminroot>/usr/share/icecast2/admin</adminroot></paths>
            <logging><accesslog>-</accesslog><errorlog>-</errorlog></logging>
            <security><chroot>0</chroot>{owner}</security></icecast>""",
            "utf-8",
        )
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.process = subprocess.Popen(["icecast2", "-c", str(folder / "icecast.xml")], **quiet)
        until(lambda: self.sources() is not None, what="Icecast's start")

    def sources(self):
        """What the server says of each mount, or None while it does not answer."""
        with suppress(httpx.HTTPError, ValueError):
            answer = httpx.get(f"{self.url}/status-json.xsl", trust_env=False, verify=False)
            found = answer.json()["icestats"].get("source", [])
            return {it["listenurl"].split("/")[-1]: it for it in (found if type(found) is list else [found])}
        return None

    @contextmanager
    def listening(self, mount):
        """Yields the bytes heard so far."""
        heard, done = bytearray(), threading.Event()

        def listen():
            while not (heard or done.wait(0.05)):
                asking = {"trust_env": False, "verify": False, "timeout": 60}
                with (
                    suppress(httpx.HTTPError),
                    httpx.stream("GET", f"{self.url}/{mount}", **asking) as answer,
                ):
                    for data in answer.raise_for_status().iter_raw():
                        heard.extend(data)
                        if done.is_set():
                            return

        threading.Thread(target=listen, daemon=True).start()
        try:
            yield heard
        finally:
            done.set()
