"""An Icecast server of the test's own, on a free loopback port."""

import os
import socketserver
import subprocess
import threading
from contextlib import contextmanager, suppress
from itertools import takewhile

import httpx

from tests.daemon import until
from tests.servers import OwnServer, free_port

PASSWORD = "sécret-of-the-source"


def decoded(data, *options):
    """Any audio, as ffmpeg hears it: raw samples at 22,050 Hz."""
    command = ["ffmpeg", "-v", "quiet", *options, "-i", "-", "-f", "s16le", "-ac", "1", "-ar", "22050", "-"]
    return subprocess.run(command, input=bytes(data), capture_output=True).stdout


class Icecast25(socketserver.ThreadingTCPServer):
    """A stand-in, since Debian has 2.4. It answers a PUT only if that has "Expect: 100-continue".

    See source_startup in src/connection_handle.c of github.com/xiph/Icecast-Server, after v2.5.0-rc2.
    """

    daemon_threads = True

    def __init__(self, statuses=(100,)):
        self.sees_expect = True
        self.mounts, self.received = [], {}  # the second once the source has gone
        server = self

        class Handler(socketserver.StreamRequestHandler):
            def handle(self):
                if not (request := self.rfile.readline()):
                    return
                mount = request.split()[1].decode()
                server.mounts.append(mount)
                headers = [line.strip().lower() for line in takewhile(bytes.strip, self.rfile)]
                for status in statuses if server.sees_expect and b"expect: 100-continue" in headers else ():
                    self.wfile.write(b"HTTP/1.1 %d Any\r\nContent-Length: 0\r\n\r\n" % status)
                audio = b""
                with suppress(ConnectionError):
                    while more := self.rfile.read1():
                        audio += more
                server.received[mount] = audio

        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_address[1]}"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class Icecast(OwnServer):
    def __init__(self, certificate=None, settings=""):
        """With a certificate of trustme's, it speaks only TLS. `settings` is more of its XML."""
        super().__init__()
        self.port, self._certificate = free_port(), certificate
        self._settings = settings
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
            <security><chroot>0</chroot>{owner}</security>{self._settings}</icecast>""",
            "utf-8",
        )
        # What it says is captured, and shown with a test that fails.
        self.process = subprocess.Popen(["icecast2", "-c", str(folder / "icecast.xml")])
        until(lambda: self.process.poll() is not None or self.sources() is not None, what="Icecast's start")
        assert self.process.poll() is None, "Icecast ended as it started"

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
