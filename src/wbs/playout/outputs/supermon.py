"""What is in force, in the files that Supermon reads. It puts their text into its page as it is."""

import json
from html import escape

from wbs.playout.outputs.sink import InForce

_SEVERITY = {"warning": 4, "watch": 3}


def supermon_files(summary: InForce) -> dict[str, bytes]:
    """Returns the contents of each, by its path."""
    lines, alerts = [], []
    for message in summary.messages:
        title, places = escape(message["event"].title()), escape(message["places"].replace(";", ","))
        lines.append(f"{title} [{places}]" if places else title)
        details = {
            "county_code": places,
            "severity": _SEVERITY.get(message["priority"], 2),
            "description": escape(message["text"]),
            "end_time_utc": message["expires"].replace("Z", ".000000Z"),
        }
        alerts.append([title, [details]])
    lines += [escape(summary.outage["notice"])] if summary.outage else []
    return {
        "AUTOSKY/warnings.txt": "<br>".join(lines).encode(),
        "SkywarnPlus/data.json": json.dumps({"last_alerts": alerts}).encode(),
    }
