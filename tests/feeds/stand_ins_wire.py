"""Debian's Prosody, with a room in which products are sent as NWWS-OI's documentation shows them."""

import socket
import subprocess
from contextlib import asynccontextmanager
from xml.etree.ElementTree import SubElement

from slixmpp import JID, ClientXMPP

from tests.daemon import until
from tests.servers import free_port
from wbs.feeds.web import tls_context

ROOM, PASSWORD = "nwws@conference.localhost", "wire-password"
_CONFIG = """run_as_root = true
data_path = "{folder}"
certificates = "{folder}"
log = {{ info = "{folder}/prosody.log" }}
interfaces = {{ "127.0.0.1" }}
c2s_ports = {{ {port} }}
modules_enabled = {{ "saslauth", "tls", "disco", "ping" }}
modules_disabled = {{ "s2s", "s2s_auth_certs", "offline" }}
ssl = {{ certificate = "{folder}/server.pem", key = "{folder}/server.pem" }}
VirtualHost "localhost"
authentication = "internal_plain"
Component "conference.localhost" "muc"
muc_room_locking = false
muc_tombstones = false
"""


class Wire:
    def __init__(self, folder, authority):
        self.port, self._folder, self._ca_file, self._number = free_port(), folder, authority.ca_file, 0
        self.url = f"xmpp://127.0.0.1:{self.port}"
        (folder / "localhost/accounts").mkdir(parents=True)
        for user in ("station", "nws"):
            (folder / f"localhost/accounts/{user}.dat").write_text(f'return {{ password = "{PASSWORD}" }};')
        authority.ca.issue_cert("localhost").private_key_and_cert_chain_pem.write_to_path(
            folder / "server.pem"
        )
        (folder / "prosody.cfg.lua").write_text(_CONFIG.format(folder=folder, port=self.port))

    def __enter__(self):
        command = ["prosody", "-F", "--config", self._folder / "prosody.cfg.lua"]
        self._process = subprocess.Popen(command, stdout=subprocess.DEVNULL)

        def listening():
            assert self._process.poll() is None
            with socket.socket() as probe:
                return not probe.connect_ex(("127.0.0.1", self.port))

        until(listening, what="Prosody's start")
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()

    @asynccontextmanager
    async def sender(self):
        """Gives a function that sends a product's text, after skipping some of the sequence."""
        client = ClientXMPP(
            "nws@localhost/nws", PASSWORD, ssl_context=tls_context(self._ca_file, self._folder)
        )
        client.enable_direct_tls = False
        client.register_plugin("xep_0045")
        client.connect("127.0.0.1", self.port)
        await client.wait_until("session_start", 60)
        await client.plugin["xep_0045"].join_muc_wait(JID(ROOM), "nwws-oi", timeout=60)

        def send(text, skip=0, to=ROOM):
            self._number += 1 + skip
            stanza = client.make_message(to, "A product", mtype="groupchat" if to == ROOM else "chat")
            SubElement(stanza.xml, "{nwws-oi}x", id=f"10313.{self._number}").text = text
            stanza.send()

        try:
            yield send
        finally:
            client.abort()
            client._run_out_filters.cancel()
