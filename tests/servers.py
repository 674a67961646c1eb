"""What the servers that tests start have in common."""

import atexit
import socket
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

# Linux hands out ports from 32768 up, to any socket at any moment. Each odd one is left for RTCP.
_PORTS = range(20_000, 32_768, 2)
_claims = ExitStack()
atexit.register(_claims.close)


def free_port():
    """No other test is given it while this process lives, so its server may start late, or stop and start."""
    for port in _PORTS:
        with suppress(OSError), ExitStack() as claim:
            claim.enter_context(socket.socket(socket.AF_UNIX)).bind(f"\0wbs-test-port-{port}")
            for kind in (socket.SOCK_STREAM, socket.SOCK_DGRAM):
                with socket.socket(type=kind) as probe:
                    probe.bind(("127.0.0.1", port))
            _claims.push(claim.pop_all())
            return port
    raise AssertionError("no port is free")


class OwnServer:
    """Another program's server, in a folder of its own. It can be stopped and started again while in use."""

    def __init__(self):
        # A socket's path must be short, which pytest's folders are not.
        self._folder = tempfile.TemporaryDirectory()
        self.folder, self.process = Path(self._folder.name), None

    def stop(self):
        self.process.terminate()
        self.process.wait(30)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self._folder.cleanup()
