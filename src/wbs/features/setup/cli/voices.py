"""wbs voices: list and install voices."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from wbs.model.errors import RefusedError
from wbs.terminal.options import ConfigOption, load_config_if_present

if TYPE_CHECKING:
    from wbs.config.parsing import ConfigFile


def list_voices(*, config: ConfigOption = None) -> None:
    """List the voices, with the speed on this machine of each that is used, or what speaks instead.

    Example: wbs voices list
    """
    from wbs.features.setup.voice_checks import check_voices
    from wbs.model.voice import Voices
    from wbs.speech.voices import installed_voices

    folder, needed = _folder_and_needs(loaded := _load(config))
    states = dict.fromkeys(installed_voices(folder), "installed, not used")
    for it in check_voices(
        needed, loaded.config.voices if loaded else Voices(), loaded.local if loaded else None
    ):
        states[it.voice] = f"{it.state}; {it.finding}"
    print(f"Voices folder: {folder}", file=sys.stderr)
    width = max(map(len, states), default=0)
    for voice, state in sorted(states.items()):
        print(f"{voice:{width}}  {state}")


def install(*names: str, config: ConfigOption = None) -> None:
    """Download Piper and Kokoro voices. Those already installed are left alone.

    Example: wbs voices install en_GB-cori-high

    Parameters
    ----------
    names
        Default: the voices that the configuration needs, or with no configuration the English ones.
    """
    from wbs.model.voice import COMMAND
    from wbs.speech.voices import has_piper, is_installed

    folder, needed = _folder_and_needs(_load(config))
    if not names and not has_piper():
        print("Piper is not installed, so espeak-ng speaks and there is nothing to fetch.", file=sys.stderr)
        return
    if not (names or needed):
        raise RefusedError(
            "a site's voices are set at the centre; run this again once the site has linked to it"
        )
    failed = []
    for voice in dict.fromkeys(names or (it for it in needed if not it.startswith(COMMAND))):
        try:
            if is_installed(voice, folder):
                print(f"{voice} is already installed.")
            else:
                _download(voice, folder)
                print(f"{voice} is installed in {folder}.")
        except RefusedError as error:
            print(error, file=sys.stderr)
            failed.append(voice)
    if failed:
        raise RefusedError(
            f"Not installed: {', '.join(failed)}; `wbs voices list` shows what speaks instead."
        )


def _load(config: Path | None) -> "ConfigFile | None":
    from wbs.features.setup.voice_checks import with_centres_settings

    return (file := load_config_if_present(config)) and with_centres_settings(file)


def _folder_and_needs(loaded: "ConfigFile | None") -> tuple[Path, dict[str, str]]:
    from wbs.model.voice import DEFAULT_VOICES
    from wbs.speech.voices import needed_voices, voices_folder

    if loaded:
        return voices_folder(loaded.local.voices_dir), needed_voices(loaded.config)
    return voices_folder(), {DEFAULT_VOICES["en", "female"]: "en", DEFAULT_VOICES["en", "male"]: "en"}


def _download(voice: str, folder: Path) -> None:
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn

    from wbs.speech.download import install_voice

    console = Console(stderr=True)
    columns = (BarColumn(), DownloadColumn(), TimeRemainingColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(voice, total=None)
        print(f"Installing {voice}...", file=sys.stderr)
        install_voice(voice, folder, lambda done, total: bar.update(task, completed=done, total=total))


COMMANDS = {"list": list_voices, "install": install}
