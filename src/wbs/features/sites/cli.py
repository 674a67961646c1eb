"""wbs sites"""

from typing import Annotated

from cyclopts import Parameter

from wbs.features.sites.rules.enrolment import RevokeSite
from wbs.terminal import printing
from wbs.terminal.client import call, send
from wbs.terminal.options import (
    ConfigOption,
    JsonOption,
    find_data_dir,
    split_list,
    stations_option,
)


def enrol(
    site: str,
    /,
    *,
    stations: Annotated[str | None, Parameter(help="Stations or groups. Default: those that it had.")] = None,
    centres: str = "",
    config: ConfigOption = None,
) -> None:
    """Give a site a new token, and print the configuration file to run it with.

    Example: wbs sites enrol harrow --stations WINDSOR --centres https://centre.example.org:8750 > site.toml

    Parameters
    ----------
    site
        Its name.
    centres
        Every centre's address as the site reaches it, such as A,B. Default: this daemon's own.
    """
    asked = {"site": site, "stations": stations_option(stations), "centres": split_list(centres)}
    enrolled = call(find_data_dir(config), "sites", asked)
    print(enrolled["file"], end="")
    printing.warn(f"Site {site} plays {', '.join(enrolled['stations'])} from when it first connects.")


def list_(*, json: JsonOption = False, config: ConfigOption = None) -> None:
    """List the sites, with their stations, links and versions.

    Example: wbs sites list
    """
    sites = call(find_data_dir(config), "sites")
    if json:
        printing.show_json(sites)
        return
    for it in sites:
        since = f", wbs {it['version']}, last connected {it['connected'][:19]}Z" if it["connected"] else ""
        printing.show(f"{it['site']}: {it['state']}{since}; {', '.join(it['stations'])}")
    if not sites:
        printing.warn("There is no site; add one with wbs sites enrol.")


def revoke(site: str, /, *, config: ConfigOption = None) -> None:
    """End a site's token at once. It goes on broadcasting what it has, as if its link were down.

    Example: wbs sites revoke harrow
    """
    send(find_data_dir(config), RevokeSite(site))
    printing.show(f"The token of site {site} is revoked.")


def remove(site: str, /, *, config: ConfigOption = None) -> None:
    """End a site's token, and play its stations at the centre again.

    Example: wbs sites remove harrow
    """
    send(find_data_dir(config), RevokeSite(site, remove=True))
    printing.show(f"Site {site} is removed. Stop wbs there too.")


COMMANDS = {"enrol": enrol, "list": list_, "revoke": revoke, "remove": remove}
