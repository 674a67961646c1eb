"""The routes, one module a subject. Each hands over to the engine or a rule, and adds no logic."""

from wbs.server import console
from wbs.server.routes import (
    accounts,
    alarms,
    authoring,
    centres,
    history,
    library,
    live,
    places,
    settings,
    sites,
    stations,
    transmitter,
    upkeep,
    watch,
)

_SUBJECTS = (
    stations,
    live,
    library,
    authoring,
    alarms,
    transmitter,
    accounts,
    settings,
    upkeep,
    centres,
    sites,
    watch,
    history,
    places,
)
ROUTES = [route for module in (*_SUBJECTS, console) for route in module.ROUTES]
