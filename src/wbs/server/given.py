"""What a route may ask to be given, by these parameter names.

A route says what it needs with `opt={"needs": PERMISSION}`, or `{"needs": None}` if it is open. With
`"practice": True` it can also be called with `?practice=true`, and `engine` is then the caller's own
practice engine. With `"background": True`, using it does not put off the idle sign-out.

A route that reads its body as bytes names their media type with `"body"`. `"needs": "sign-in"` admits any
account, and `"local"` only the owner of the data folder.
"""

from typing import Any, TypeAlias, TypeVar

from litestar import Request
from litestar.di import NamedDependency
from litestar.params import SkipValidation

from wbs.engine.core import Engine
from wbs.engine.daemon import Daemon
from wbs.model.access import Caller
from wbs.server.access import Gate

_T = TypeVar("_T")
Given: TypeAlias = NamedDependency[SkipValidation[_T]]

TheDaemon = Given[Daemon]  # daemon
TheEngine = Given[Engine]  # engine
TheCaller = Given[Caller]  # caller
TheGate = Given[Gate]  # gate
AnyRequest = Request[Any, Any, Any]  # request
