"""What a route may ask to be given, by these parameter names.

A route says what it needs with `opt={"needs": PERMISSION}`, or `{"needs": None}` if it is open. With
`"practice": True` it can also be called with `?practice=true`, and `engine` is then the caller's own
practice engine. With `"background": True`, using it does not put off the idle sign-out.

A route that reads its body as bytes names their media type with `"body"`. `"needs": "sign-in"` admits any
account, and `"local"` only the owner of the data folder.
"""

from typing import Annotated, Any

from litestar import Request
from litestar.params import Dependency

from wbs.engine.core import Engine
from wbs.engine.daemon import Daemon
from wbs.model.access import Caller
from wbs.server.access import Gate

TheDaemon = Annotated[Daemon, Dependency(skip_validation=True)]  # daemon
TheEngine = Annotated[Engine, Dependency(skip_validation=True)]  # engine
TheCaller = Annotated[Caller, Dependency(skip_validation=True)]  # caller
TheGate = Annotated[Gate, Dependency(skip_validation=True)]  # gate
AnyRequest = Request[Any, Any, Any]  # request
