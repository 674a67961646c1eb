"""python -m tests.fuzz [TARGET...] [--seconds 60]"""

import argparse
import subprocess
import sys
from pathlib import Path
from random import Random

import atheris

with atheris.instrument_imports(include=["wbs"]):
    from tests.fuzz.mutation import mutated
    from tests.fuzz.targets import TARGETS


def mutate(data: bytes, most: int, seed: int) -> bytes:
    dice = Random(seed)
    if dice.random() < 0.25:
        return atheris.Mutate(data, most)
    return mutated(data, dice, lambda value: atheris.Mutate(value, len(value) + 20))[:most]


def fuzz(name: str, seconds: int, folder: Path) -> None:
    """Never returns: libFuzzer ends the process."""
    (inputs := folder / name).mkdir(parents=True, exist_ok=True)
    for number, sample in enumerate(TARGETS[name].samples):
        (inputs / f"sample-{number}").write_text(sample, "utf-8")
    limits = [f"-max_total_time={seconds}", "-rss_limit_mb=1000", "-timeout=20", "-max_len=16000"]
    output = [f"-artifact_prefix={folder}/{name}-", "-verbosity=0", "-print_final_stats=1"]
    atheris.Setup([sys.argv[0], str(inputs), *limits, *output], TARGETS[name].feed, custom_mutator=mutate)
    atheris.Fuzz()


def main() -> int:
    parser = argparse.ArgumentParser("python -m tests.fuzz", description="Fuzz the parsers, one at a time.")
    parser.add_argument("targets", nargs="*", help=f"of {', '.join(TARGETS)} (default: all)")
    parser.add_argument("--seconds", type=int, default=60, help="for each target")
    parser.add_argument("--folder", type=Path, default=Path(".fuzz"), help="for inputs, and those that fail")
    parser.add_argument("--replay", type=Path, help="feed this one file to the target")
    options = parser.parse_args()
    if unknown := set(options.targets) - TARGETS.keys():
        parser.error(f"there is no target {min(unknown)}")
    if options.replay:
        if len(options.targets) != 1:
            parser.error("--replay needs one target")
        TARGETS[options.targets[0]].feed(options.replay.read_bytes())
        return 0
    if len(options.targets) == 1:
        fuzz(options.targets[0], options.seconds, options.folder)
    flags = ["--seconds", str(options.seconds), "--folder", str(options.folder)]
    failed = [
        name
        for name in options.targets or TARGETS
        if subprocess.run([sys.executable, "-m", "tests.fuzz", name, *flags], check=False).returncode
    ]
    print(f"Faults in {', '.join(failed)}: see {options.folder}." if failed else "No fault was found.")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
