"""Codes that are translated where they fill a placeholder. Each one's context is the placeholder's name.

So `tr("suite {suite} ended", suite=name)` names a built-in suite in the reader's language, and leaves any
other as its owner named it. {language} and {quantity} are put into a language from Babel's own data.
"""

from wbs.translation.marking import N_, NP_, english_of

# Those of the built-in program.
_SUITES = (NP_("suite", "routine"), NP_("suite", "watch"), NP_("suite", "severe"))
# What wbs itself does is recorded under a name that no account can have.
_AUTHORS = (
    *(NP_("author", "the weekly test"), NP_("author", "the restore")),
    *(NP_("author", "the centre"), NP_("author", "a checkpoint")),
)
SUITES = {english_of(it): it for it in _SUITES}
AUTHORS = {english_of(it): it for it in _AUTHORS}

# The built-in types that go by English words, since they have no SAME code.
_TYPES = (
    *(NP_("type", "STATION_ID"), NP_("type", "WARNING"), NP_("type", "WATCH"), NP_("type", "ADVISORY")),
    *(NP_("type", "STATEMENT"), NP_("type", "WATCH_SUMMARY"), NP_("type", "AIR_QUALITY")),
    *(NP_("type", "NOWCAST"), NP_("type", "OUTLOOK"), NP_("type", "FORECAST"), NP_("type", "MARINE")),
    *(NP_("type", "OBSERVATION"), NP_("type", "SUMMARY"), NP_("type", "RIVERS"), NP_("type", "SURF")),
    *(NP_("type", "RECREATION"), NP_("type", "FIRE_WEATHER"), NP_("type", "CLIMATE")),
    *(NP_("type", "DISCUSSION"), NP_("type", "INFORMATION"), NP_("type", "TIME"), NP_("type", "FEEDS_DOWN")),
    *(
        NP_("type", "TEST_TONE"),
        NP_("type", "LIVE"),
        NP_("type", "MARINE_WARNING"),
        NP_("type", "MARINE_WATCH"),
    ),
    *(NP_("type", "ROUNDUP"), NP_("type", "EXTENDED_FORECAST"), NP_("type", "ALMANAC"), NP_("type", "TIDES")),
    *(NP_("type", "AQHI"), NP_("type", "ALL_CLEAR"), NP_("type", "EXPIRY"), NP_("type", "REPLY")),
)
_CODES = (
    *(NP_("format", "wbs"), NP_("format", "cap"), NP_("format", "nws-text"), NP_("format", "nws-json")),
    *(
        NP_("format", "citypage"),
        NP_("format", "marine"),
        NP_("format", "aqhi"),
        NP_("format", "swob"),
        NP_("format", "gauge"),
        NP_("format", "same"),
    ),
    NP_("input", "request body"),
    *(NP_("attribute", "areas"), NP_("attribute", "stations"), NP_("attribute", "groups")),
    *(NP_("verdict", "delivered"), NP_("verdict", "undelivered"), NP_("verdict", "withdrawn")),
    NP_("verdict", "waiting"),
    *(NP_("role", "source"), NP_("role", "viewer"), NP_("role", "operator"), NP_("role", "technician")),
    NP_("role", "admin"),
    *(NP_("permission", "view"), NP_("permission", "send"), NP_("permission", "control")),
    *(NP_("permission", "live"), NP_("permission", "ean"), NP_("permission", "practice")),
    *(NP_("permission", "cap"), NP_("permission", "alarms"), NP_("permission", "transmitter")),
    *(NP_("permission", "dictionary"), NP_("permission", "configure"), NP_("permission", "maintain")),
    NP_("permission", "accounts"),
    *(NP_("lock", "account"), NP_("lock", "address")),
    *(NP_("sound", "voice"), NP_("sound", "alert"), NP_("sound", "same"), NP_("sound", "transfer")),
    *(NP_("tone", "voice"), NP_("tone", "alert"), NP_("tone", "same"), NP_("tone", "to-spare")),
    NP_("tone", "to-main"),
    *(NP_("direction", "input"), NP_("direction", "output")),
    *(NP_("change", "start"), NP_("change", "clear")),
    *(NP_("job", "backup"), NP_("job", "maintenance")),
    *(NP_("policy", "retention"), NP_("policy", "budget")),
    *(NP_("unit", "kB"), NP_("unit", "MB"), NP_("unit", "GB"), NP_("unit", "TB")),
    *(NP_("step", "Alert"), NP_("step", "Update"), NP_("step", "Error"), NP_("step", "Cancel")),
    NP_("step", "AllClear"),
    *(NP_("status", "Actual"), NP_("status", "Exercise"), NP_("status", "System"), NP_("status", "Test")),
    NP_("status", "Draft"),
    *(NP_("scope", "Public"), NP_("scope", "Restricted"), NP_("scope", "Private")),
)
_SEPARATORS = (
    NP_("separator", "; "),
    NP_("separator", " and "),
    NP_("separator", " or "),
    NP_("separator", ", or "),
)
# What the operating system and the libraries commonly say.
_ERRORS = (
    NP_("error", "No such file or directory"),
    NP_("error", "no such file or directory"),
    NP_("error", "Permission denied"),
    NP_("error", "permission denied"),
    NP_("error", "File exists"),
    NP_("error", "Is a directory"),
    NP_("error", "Not a directory"),
    NP_("error", "not a directory"),
    NP_("error", "No space left on device"),
    NP_("error", "no space left on device"),
    NP_("error", "Read-only file system"),
    NP_("error", "read-only file system"),
    NP_("error", "Input/output error"),
    NP_("error", "Broken pipe"),
    NP_("error", "Connection refused"),
    NP_("error", "connection refused"),
    NP_("error", "Connection reset by peer"),
    NP_("error", "connection reset by peer"),
    NP_("error", "Connection timed out"),
    NP_("error", "connection timed out"),
    NP_("error", "Network is unreachable"),
    NP_("error", "network is unreachable"),
    NP_("error", "No route to host"),
    NP_("error", "no route to host"),
    NP_("error", "Name or service not known"),
    NP_("error", "Temporary failure in name resolution"),
    NP_("error", "All connection attempts failed"),
    NP_("error", "certificate has expired"),
    NP_("error", "self-signed certificate"),
    NP_("error", "database or disk is full"),
    NP_("error", "database is locked"),
    NP_("error", "disk I/O error"),
    NP_("error", "File is not a zip file"),
    NP_("error", "Not Found"),
    NP_("error", "Method Not Allowed"),
)
TERMS = frozenset((*_SUITES, *_AUTHORS, *_TYPES, *_CODES, *_SEPARATORS, *_ERRORS))

# msgspec's words for a request of the wrong shape.
VALIDATION_ERRORS = (
    N_("Expected `{wanted}`, got `{found}`"),
    N_("Expected `{wanted}` of length >= {limit}"),
    N_("Expected `{wanted}` of length <= {limit}"),
    N_("Expected `{wanted}` >= {limit}"),
    N_("Expected `{wanted}` <= {limit}"),
    N_("Invalid enum value {value}"),
    N_("Object missing required field `{field}`"),
    N_("Object contains unknown field `{field}`"),
)
