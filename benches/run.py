#!/usr/bin/env python3
"""Times and scores qmap beside each peer that is on PATH. docs/benchmarks.md gives the method."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import pages
from harness.bench import Bench, Results
from harness.data import SETS, Skipped
from harness.mappers import PEERS
from harness.process import CommandFailed
from harness.section import Section, discover


def words(text: str) -> list[str]:
    return text.split(",")


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def parse_arguments(sections: dict[str, Section]) -> argparse.Namespace:
    width = max(map(len, sections)) + 2
    listing = "".join(
        f"  {name:{width}}{section.about}{'' if section.by_default else ' *'}\n"
        for name, section in sorted(sections.items())
    )
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=f"sections (* runs only when named):\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    peers = sorted({peer.family for peer in PEERS})
    option = parser.add_argument
    option("sections", nargs="*", metavar="SECTION")
    option("--qmap", default="qmap", metavar="BINARY", help="the build to measure (default: that on PATH)")
    option("--data", type=Path, default=os.environ.get("DATA", "target/bench-data"), help="default: $DATA")
    option("--results", type=Path, help="the JSON file to update (default: results.json in the data folder)")
    option("--peers", type=words, help=f"some of {','.join(peers)}, or none")
    option("--sets", type=words, help="only these sets of reads, such as hg002,mix")
    option("--sample", type=positive, metavar="N", help="try out on N reads or pairs a set; saves nothing")
    option("--repeats", type=positive, metavar="N", help="turns of each mapper (default: 3, and 1 at 3.1 Gb)")
    option("--since", metavar="COMMIT|BINARY", help="in `quick`, count the records that differ from its")
    option("--rebuild-indexes", action="store_true", help="build qmap's indexes anew")
    option("--write", action="store_true", help="put each section's results into its page in docs/")
    option("--write-only", action="store_true", help="the same from the saved results, measuring nothing")
    arguments = parser.parse_args()
    for given, known in [
        (arguments.sections, sections),
        (arguments.peers, [*peers, "none"]),
        (arguments.sets, SETS),
    ]:
        if unknown := set(given or []) - set(known):
            parser.error(f"{', '.join(sorted(unknown))}: choose among {', '.join(known)}")
    if arguments.sample and arguments.write:
        parser.error("--sample saves nothing for --write to write")
    if not arguments.write_only and not shutil.which(arguments.qmap):
        parser.error(f"{arguments.qmap} is not a program; `make bench` builds qmap and puts it on PATH")
    if arguments.since and Path(arguments.since).is_file():
        arguments.since = os.path.abspath(arguments.since)
    return arguments


def measure(section: Section, arguments: argparse.Namespace, saved: Path, rebuilt: set[Path] | None) -> bool:
    """Prints whatever was measured, and returns whether nothing failed."""
    results: Results = {}
    with tempfile.TemporaryDirectory(prefix="scratch.", dir=".") as scratch:
        choices = {name: getattr(arguments, name) for name in ("peers", "sets", "sample", "repeats", "since")}
        bench = Bench(scratch=Path(Path(scratch).name), rebuilt=rebuilt, **choices)
        try:
            for work, result in section.measure(bench):
                results[work] = result
                if not arguments.sample:
                    pages.save(saved, section.name, work, result, bench.programs)
        except Skipped as reason:
            print(f"skipped: {section.name}: {reason}", file=sys.stderr)
        except (CommandFailed, subprocess.CalledProcessError) as error:
            print(f"bench: {section.name}: {error}", file=sys.stderr)
            return False
        finally:
            if results:
                tables = (lay_out(results) for lay_out in [section.table, *section.more_tables.values()])
                print(f"\n{section.name}: {section.about}\n", *filter(None, tables), sep="\n", flush=True)
    return True


def main() -> None:
    sections = discover()
    arguments = parse_arguments(sections)
    saved = (arguments.results or arguments.data / "results.json").resolve()
    if arguments.write_only:
        written = [name for name in arguments.sections or sections if pages.fill(saved, sections[name])]
        print(f"written: {', '.join(written) or 'nothing'}")
        return
    chosen = [sections[name] for name in arguments.sections]
    rebuilt: set[Path] | None = set() if arguments.rebuild_indexes else None
    failed = []
    with tempfile.TemporaryDirectory() as programs:
        # Commands then say `qmap`, whatever the binary is called.
        Path(programs, "qmap").symlink_to(os.path.abspath(shutil.which(arguments.qmap) or ""))
        os.environ["PATH"] = os.pathsep.join(map(os.path.abspath, [programs, *os.get_exec_path()]))
        arguments.data.mkdir(parents=True, exist_ok=True)
        os.chdir(arguments.data)
        # htslib would otherwise ask a server for a CRAM file's reference.
        os.environ["REF_PATH"] = os.getcwd()
        # Reader threads and pipes would otherwise take further cores on a larger machine.
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
        for section in chosen or [section for section in sections.values() if section.by_default]:
            if not measure(section, arguments, saved, rebuilt):
                failed.append(section.name)
            elif arguments.write:
                pages.fill(saved, section)
    if failed:
        sys.exit(f"bench: these sections failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
