"""The routes, one module a subject. Each hands over to the engine or a rule, and adds no logic."""

from wbs.server.routes import accounts, alarms, authoring, library, live, stations, transmitter, upkeep

ROUTES = [
    route
    for module in (accounts, alarms, authoring, library, live, stations, transmitter, upkeep)
    for route in module.ROUTES
]
