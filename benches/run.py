#!/usr/bin/env python3
"""Times and scores the qmap on PATH beside each peer found there, on two threads."""

import argparse
import fcntl
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from suite.bench import Bench, Result, Results
from suite.data import SETS
from suite.mappers import PEERS, QMAP
from suite.process import CommandFailed
from suite.sections import SECTIONS


def parse_arguments() -> argparse.Namespace:
    listing = "".join(
        f"  {name:10}{section.about}{'' if section.by_default else ' (only when named)'}\n"
        for name, section in SECTIONS.items()
    )
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=f"sections:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    peers = sorted({peer.name.split()[0].lower() for peer in PEERS})
    option = parser.add_argument
    option("sections", nargs="*", metavar="SECTION")
    option("--data", type=Path, default=os.environ.get("DATA", "target/bench-data"), help="default: $DATA")
    option("--results", type=Path, help="the JSON file to update (default: results.json in the data folder)")
    option("--peers", type=lambda text: text.split(","), help=f"some of {','.join(peers)}, or none")
    option("--sets", type=lambda text: text.split(","), help="only these sets of reads, such as pe150,se50")
    option("--sample", type=int, metavar="N", help="try out on the first N reads or pairs; saves nothing")
    option("--repeats", type=int, default=3, metavar="N", help="runs of each short command (default: 3)")
    option("--keep-indexes", action="store_true", help="use qmap's indexes even if older than the program")
    option("--peers-only", action="store_true", help="fill the cache of the peers' accuracy; saves nothing")
    arguments = parser.parse_args()
    for given, known in [
        (arguments.sections, SECTIONS),
        (arguments.peers, [*peers, "none"]),
        (arguments.sets, SETS),
    ]:
        if unknown := set(given or []) - set(known):
            parser.error(f"{', '.join(sorted(unknown))}: choose among {', '.join(known)}")
    if not arguments.peers_only and not QMAP.found():
        parser.error("qmap is not on PATH; `make bench` builds it and puts it there")
    return arguments


def save(path: Path, section: str, work: str, result: Result) -> None:
    """Replaces one piece of work, whole: the figures that a ratio compares come from one run."""
    with path.open("a+") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        file.seek(0)
        saved = json.loads(file.read() or "{}")
        saved.setdefault(section, {})[work] = result
        saved["versions"] = {each.program: each.version() for each in [QMAP, *PEERS] if each.found()}
        file.truncate(0)
        file.write(json.dumps(saved) + "\n")


def main() -> None:
    arguments = parse_arguments()
    results_path = (arguments.results or arguments.data / "results.json").resolve()
    os.environ["PATH"] = os.pathsep.join(map(os.path.abspath, os.get_exec_path()))
    arguments.data.mkdir(parents=True, exist_ok=True)
    os.chdir(arguments.data)
    # Reader threads and pipes would otherwise take further cores on a larger machine.
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    failed = []
    for name in arguments.sections or [name for name, section in SECTIONS.items() if section.by_default]:
        results: Results = {}
        with tempfile.TemporaryDirectory(prefix="scratch.", dir=".") as scratch:
            bench = Bench(
                scratch=Path(Path(scratch).name),
                peers=arguments.peers,
                sets=arguments.sets,
                sample=arguments.sample,
                repeats=arguments.repeats,
                keep_indexes=arguments.keep_indexes,
                peers_only=arguments.peers_only,
            )
            try:
                for work, result in SECTIONS[name].measure(bench):
                    results[work] = result
                    if not arguments.sample and not arguments.peers_only:
                        save(results_path, name, work, result)
            except (CommandFailed, subprocess.CalledProcessError) as error:
                print(f"bench: {name}: {error}", file=sys.stderr)
                failed.append(name)
        if results:
            print(f"\n{name}: {SECTIONS[name].about}\n\n{SECTIONS[name].table(results)}", flush=True)
    if failed:
        sys.exit(f"bench: these sections failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
