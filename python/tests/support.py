"""The test data, and the command's records in the shape of hits."""

import re
import subprocess
from collections import defaultdict
from pathlib import Path

import qmap_bio as mp

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "test-data/ref.fa"
FILES = [ROOT / f"test-data/reads_{mate}.fq.gz" for mate in (1, 2)]
CONTIGS = {record[0]: record[1] for record in mp.fastx_read(REFERENCE)}
NAMES = [record[0] for record in mp.fastx_read(FILES[0])]
READS, MATES = ([record[1] for record in mp.fastx_read(file)] for file in FILES)

Fields = dict[str, object]


def qmap(*words: object) -> subprocess.CompletedProcess[str]:
    """Runs the binary that cargo built: the environment's own `qmap` is not on PATH."""
    return subprocess.run(["qmap", *map(str, words)], capture_output=True, text=True, check=False)


def records(*words: object) -> dict[str, list[Fields]]:
    """The mapped records of `qmap align` by read name, each under the names of a hit's fields."""
    run = qmap("align", "-x", REFERENCE, *words)
    assert run.returncode == 0, run.stderr
    found: dict[str, list[Fields]] = defaultdict(list)
    for fields in (line.split("\t") for line in run.stdout.splitlines() if not line.startswith("@")):
        flag, tags = int(fields[1]), {tag[:2]: tag[5:] for tag in fields[11:]}
        if flag & 4:
            continue
        cigar = [(int(count), letter) for count, letter in re.findall(r"(\d+)(\D)", fields[5])]
        aligned = [(count, letter) for count, letter in cigar if letter in "MID"]
        count, letter = cigar[-1 if flag & 16 else 0]
        start, clipped = int(fields[3]) - 1, count if letter in "SH" else 0
        record: Fields = {
            "ctg": fields[2],
            "ctg_len": len(CONTIGS[fields[2]]),
            "r_st": start,
            "r_en": start + sum(count for count, letter in aligned if letter != "I"),
            "q_st": clipped,
            "q_en": clipped + sum(count for count, letter in aligned if letter != "D"),
            "strand": -1 if flag & 16 else 1,
            "mapq": int(fields[4]),
            "cigar": [[count, "MID".index(letter)] for count, letter in aligned],
            "cigar_str": "".join(f"{count}{letter}" for count, letter in aligned),
            "blen": sum(count for count, _ in aligned),
            "mlen": sum(count for count, _ in aligned) - int(tags["NM"]),
            "NM": int(tags["NM"]),
            "MD": tags["MD"],
            "score": int(tags["AS"]),
            "is_primary": not flag & 256,
            "is_supplementary": bool(flag & 2048),
            "read_num": 2 if flag & 128 else 1,
            "optimal": tags.get("XP") == "1",
        }
        if not flag & (256 | 2048):
            record["is_proper"] = bool(flag & 2)
            record["proved"] = int(tags["XK"]) if int(tags.get("XK", -1)) >= 0 else None
        found[fields[0]].append(record)
    return found
