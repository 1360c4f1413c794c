"""Hits and matches are the commands' records."""

import random
import re
import tempfile
import unittest
from pathlib import Path
from typing import Any

import qmap_bio as mp
from support import CONTIGS, FILES, MATES, NAMES, READS, REFERENCE, Fields, qmap, records


def odd_reads() -> list[str]:
    """Chimeras, clipped ends, long gaps, odd letters and edges, on both strands."""
    chance, genome = random.Random(1), CONTIGS["chr1"]

    def piece(length: int) -> str:
        start = chance.randrange(len(genome) - length)
        return genome[start : start + length]

    reads = [genome[:80], genome[-80:], genome[genome.index("N") - 70 :][:80], "ACGT", "N" * 50]
    for _ in range(20):
        whole, noise = piece(160), "".join(chance.choices("ACGT", k=25))
        reads += [piece(90) + mp.revcomp(piece(60)), noise + whole, whole[:80] + whole[92:], piece(1500)]
        reads += [
            whole[:80] + noise[:6] + whole[80:],
            whole[:50] + "NR" + whole[52:].lower().replace("t", "u"),
        ]
    return reads + [mp.revcomp(read) for read in reads]


class Hits(unittest.TestCase):
    def assert_equal_records(
        self, names: list[str], found: list[list[mp.Alignment]], expected: dict[str, list[Fields]]
    ) -> None:
        self.assertGreater(len(expected), len(names) / 2)
        for name, hits in zip(names, found, strict=True):
            self.assertEqual(len(hits), len(expected[name]), name)
            for hit, record in zip(hits, expected[name], strict=True):
                self.assertEqual({field: getattr(hit, field) for field in record}, record, name)

    def test_single_reads_equal_the_records_under_every_setting(self) -> None:
        settings: dict[str, dict[str, Any]] = {
            "": {},
            "--report all -k 6": {"report": "all", "max_edits": 6},
            "--report all --max-hits 1": {"report": "all", "max_hits": 1},
            "--report all-best --metric hamming": {"report": "all-best", "metric": "hamming"},
            "--error-rate 0.01 --min-score 80": {"error_rate": 0.01, "min_dp_score": 80},
            "--match 2 --mismatch 5 --gap-open 7 --gap-extend 3": {"scoring": (2, 5, 7, 3)},
        }
        for words, keywords in settings.items():
            with self.subTest(words):
                aligner = mp.Aligner(REFERENCE, **keywords)
                hits = [
                    list(aligner.map(read, name=name, MD=True))
                    for name, read in zip(NAMES, READS, strict=True)
                ]
                self.assert_equal_records(NAMES, hits, records(FILES[0], *words.split()))
                self.assertEqual(aligner.map_batch(iter(READS), names=NAMES, MD=True, n_threads=3), hits)

    def test_pairs_equal_the_records_at_the_same_insert_size(self) -> None:
        settings: dict[str, dict[str, Any]] = {
            "320,40": {"insert_size": (320, 40)},
            "500,500,1000,1": {},
            "150,150,300,1": {"max_frag_len": 300},
        }
        for insert, keywords in settings.items():
            with self.subTest(insert):
                aligner = mp.Aligner(REFERENCE, **keywords)
                hits = aligner.map_batch(READS, MATES, NAMES, MD=True)
                self.assert_equal_records(NAMES, hits, records(*FILES, "--insert-size", insert))
                pairs = zip(READS, MATES, (f"{name}/1" for name in NAMES), strict=True)
                self.assertEqual([list(aligner.map(*pair, MD=True)) for pair in pairs], hits)

    def test_split_clipped_and_gapped_reads_equal_the_records(self) -> None:
        reads = odd_reads()
        names = [f"r{number}" for number in range(len(reads))]
        with tempfile.TemporaryDirectory() as folder:
            fasta = Path(folder, "reads.fa")
            fasta.write_text("".join(f">{name}\n{read}\n" for name, read in zip(names, reads, strict=True)))
            for preset, words in {
                "sr": [],
                "map-ont": ["--preset=ont"],
                "map-hifi": ["--preset=hifi"],
            }.items():
                hits = mp.Aligner(REFERENCE, preset).map_batch(reads, names=names, MD=True)
                self.assert_equal_records(names, hits, records(fasta, *words))
                parts = [hit.is_primary for found in hits for hit in found if hit.is_supplementary]
                self.assertTrue(all(parts) and (parts or words))

    def test_cs_turns_the_reference_into_the_read(self) -> None:
        aligner = mp.Aligner(REFERENCE)
        for read in odd_reads():
            for hit in aligner.map(read, cs=True):
                text, built = CONTIGS[hit.ctg][hit.r_st : hit.r_en].lower(), ""
                for sign, value in re.findall(r"([-:*+])(\w+)", hit.cs):
                    theirs = text[: int(value)] if sign == ":" else {"*": value[0], "+": "", "-": value}[sign]
                    self.assertTrue(text.startswith(theirs))
                    built += {":": theirs, "*": value[1:], "+": value, "-": ""}[sign]
                    text = text[len(theirs) :]
                part = re.sub("[^acgt]", "n", read[hit.q_st : hit.q_en].lower().replace("u", "t"))
                self.assertEqual((built, text), (part if hit.strand > 0 else mp.revcomp(part), ""))

    def test_best_n_adds_that_many_secondary_hits(self) -> None:
        unit = CONTIGS["chrM"][:100]
        genome = "".join(unit + CONTIGS["chrM"][start : start + 200] for start in range(200, 1000, 200))
        for best_n, primaries in {None: [True], 2: [True, False, False], 9: [True] + 3 * [False]}.items():
            self.assertEqual(
                [hit.is_primary for hit in mp.Aligner(seq=genome, best_n=best_n).map(unit)], primaries
            )

    def test_matches_equal_the_rows_of_search_in_a_file_an_index_or_a_string(self) -> None:
        patterns = ["CACACACACACA", CONTIGS["chr2"][500:514], "gtgYCAGCNGCC"]
        metric: Any
        for metric in ["edit", "hamming"]:
            run = qmap(
                "search", REFERENCE, "-k2", "--metric", metric, *(f"-p{pattern}" for pattern in patterns)
            )
            rows = [line.split("\t") for line in run.stdout.splitlines()[1:]]
            expected = [
                (*row[:2], int(row[2]), int(row[3]), int(row[4] + "1"), int(row[5]), row[6]) for row in rows
            ]
            self.assertEqual({row[0] for row in rows}, set(patterns))
            self.assertEqual(mp.search(patterns, REFERENCE, 2, metric=metric), expected)
            self.assertEqual(mp.Aligner(REFERENCE).search(patterns, 2, metric=metric), expected)
            self.assertEqual(
                [found[2:] for found in mp.search(patterns, seq=CONTIGS["chr2"], max_edits=2, metric=metric)],
                [row[2:] for row in expected if row[1] == "chr2"],
            )

    def test_search_sees_all_of_a_long_contig(self) -> None:
        genome = "".join(random.Random(2).choices("ACGT", k=200_000))
        starts = [0, 65_530, 131_060, 199_970]
        found = mp.Aligner(seq=genome).search(genome[start : start + 30] for start in starts)
        self.assertEqual([locus.r_st for locus in found], starts)
