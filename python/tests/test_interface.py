"""mappy's interface, errors, processes and threads, and the command that pip installs."""

import doctest
import gzip
import multiprocessing
import os
import pickle
import random
import re
import signal
import subprocess
import sys
import tempfile
import unittest
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import qmap_bio as mp
from support import CONTIGS, FILES, MATES, READS, REFERENCE, ROOT, qmap

ALIGNER = mp.Aligner(REFERENCE)
COMMAND = Path(sys.executable).with_name("qmap")


def every_parallel_call(aligner: mp.Aligner | None = None) -> object:
    aligner = aligner or ALIGNER
    fresh = mp.Aligner(REFERENCE, n_threads=2)
    return aligner.map_batch(READS, n_threads=2), list(fresh.map(READS[0])), aligner.search(READS[0], 3)


class InFolder(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def file(self, name: str, content: bytes) -> Path:
        (self.folder / name).write_bytes(content)
        return self.folder / name


class Mappy(InFolder):
    def test_a_hit_prints_as_mappys_does(self) -> None:
        genome = CONTIGS["chrM"][:300]
        read = mp.revcomp(genome[100:150] + "N" + genome[151:200])
        hit = next(
            mp.Aligner(seq=genome, preset="sr").map(read.encode(), buf=mp.ThreadBuffer(), cs=True, MD=True)
        )
        tags = f"tp:A:P ts:A:. cg:Z:100M cs:Z::50*{genome[150].lower()}n:49 MD:Z:50{genome[150]}49"
        self.assertEqual(str(hit).split("\t"), f"0 100 - N/A 300 100 200 99 100 60 {tags}".split())

    def test_the_reference_reads_back(self) -> None:
        self.assertTrue(ALIGNER)
        self.assertEqual((ALIGNER.seq_names, ALIGNER.n_seq), (list(CONTIGS), 3))
        self.assertEqual({name: ALIGNER.seq(name) for name in CONTIGS}, CONTIGS)
        for start, end in [(5, 9), (2990, 10**12), (7, -1)]:
            self.assertEqual(
                ALIGNER.seq("chrM", start, end), CONTIGS["chrM"][start : end if end > 0 else None]
            )
        for name, start, end in [
            ("chr9", 0, 1),
            ("chrM", -1, 5),
            ("chrM", 5, 5),
            ("chrM", 3000, 3001),
            ("chrM", 9, 2),
        ]:
            self.assertIsNone(ALIGNER.seq(name, start, end))

    def test_an_index_is_kept_found_beside_its_fasta_and_refused_when_stale(self) -> None:
        fasta, index = self.file("ref.fa", REFERENCE.read_bytes()), self.folder / "ref.fa.qmi"
        for aligner in mp.Aligner(fasta, fn_idx_out=index), mp.Aligner(str(index)), mp.Aligner(fasta):
            self.assertEqual(aligner.map_batch(READS[:50]), ALIGNER.map_batch(READS[:50]))
        fasta.write_text(">other\nACGT\n")
        with self.assertRaisesRegex(OSError, "has changed since it was indexed"):
            mp.Aligner(fasta)

    def test_seed_length_is_never_taken_for_the_budget(self) -> None:
        with self.assertWarnsRegex(UserWarning, "k, w: no effect"):
            aligner = mp.Aligner(REFERENCE, report="all", k=15, w=10)
        self.assertEqual(
            aligner.map_batch(READS[:200]), mp.Aligner(REFERENCE, report="all").map_batch(READS[:200])
        )

    def test_records_are_read_as_they_are_written(self) -> None:
        fasta = self.file("a.fa", b"\xef\xbb\xbf\n>a one two\r\nACgt\r\nnU\r\n>b\r\nMKV\r\n")
        self.assertEqual(
            list(mp.fastx_read(fasta, True)), [("a", "ACgtnU", None, "one two"), ("b", "MKV", None, None)]
        )
        fastq = self.file("a.fq.gz", gzip.compress(b"@a\nAC\n+\n!I\n") * 2)
        self.assertEqual(list(mp.fastx_read(fastq)), [("a", "AC", "!I")] * 2)
        self.assertEqual(list(mp.fastx_read(self.file("empty", b""))), [])
        for content in [b"@a\nAC\n+\n!\n", b"text", FILES[0].read_bytes()[:-100]]:
            with self.assertRaisesRegex(OSError, "broken"):
                list(mp.fastx_read(self.file("broken", content)))

    def test_records_are_awaited_from_a_pipe_that_does_not_block(self) -> None:
        script = (
            "import os, threading, qmap_bio\n"
            "source, sink = os.pipe()\n"
            "os.set_blocking(source, False)\n"
            "os.dup2(source, 0)\n"
            "threading.Timer(0.1, lambda: (os.write(sink, b'>a\\nAC\\n'), os.close(sink))).start()\n"
            "print(list(qmap_bio.fastx_read('-')))"
        )
        self.assertEqual(subprocess.check_output([sys.executable, "-c", script]), b"[('a', 'AC', None)]\n")

    def test_the_examples_run(self) -> None:
        for module in mp, sys.modules[mp.search.__module__]:
            self.assertEqual(doctest.testmod(module)[:2], (0, 3 if module is mp else 1))
        script = "".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL))
        self.assertIn("chr1", subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True))


class Errors(InFolder):
    def test_a_failed_load_raises_the_commands_message(self) -> None:
        mp.Aligner(REFERENCE, fn_idx_out=self.folder / "whole.qmi")
        cut = self.file("cut.qmi", (self.folder / "whole.qmi").read_bytes()[:5000])
        for path in self.folder / "absent", self.folder, cut, FILES[0], self.file("p.fa", b">p\nMEEP\n"):
            with self.subTest(path), self.assertRaises(OSError) as caught:
                mp.Aligner(path)
            message = qmap("align", "-x", path, FILES[1]).stderr.strip().removeprefix("qmap: error: ")
            self.assertEqual(caught.exception.args[-1], message)
        self.assertRaises(FileNotFoundError, mp.Aligner, self.folder / "absent")

    def test_a_wrong_value_is_named(self) -> None:
        calls: dict[str, Callable[[], object]] = {
            "'Z' is not a DNA letter": lambda: ALIGNER.map("ACGTZ"),
            "over the limit": lambda: ALIGNER.map("A" * 10**7),
            "item 1: '-' is not": lambda: ALIGNER.map_batch(["ACGT", "AC-T"]),
            "one ends after 1": lambda: ALIGNER.map_batch(READS[:2], MATES[:1]),
            "one ends after 2": lambda: ALIGNER.map_batch(READS[:2], names=["a", "b", "c"]),
            "either a path": lambda: mp.Aligner(),
            "from 1 to": lambda: mp.Aligner(seq=""),
            "max_edits must be": lambda: mp.Aligner(REFERENCE, max_edits=-1),
            "not both": lambda: mp.Aligner(REFERENCE, max_edits=1, error_rate=0.1),
            "max_hits needs": lambda: mp.Aligner(REFERENCE, max_hits=1),
            "the match score": lambda: mp.Aligner(REFERENCE, scoring=(0, 1, 1, 1)),
            "insert size": lambda: mp.Aligner(REFERENCE, insert_size=(float("nan"), 1)),
            "preset": lambda: mp.Aligner(REFERENCE, preset="splice"),
            "pattern 2: 'J'": lambda: mp.search(["ACGT", "AJ"], REFERENCE),
            "match everywhere": lambda: ALIGNER.search("ACGT", 4),
        }
        for message, call in calls.items():
            with self.subTest(message), self.assertRaisesRegex(ValueError, message):
                call()
        self.assertRaises(TypeError, ALIGNER.map_batch, READS[0])
        self.assertRaises(TypeError, mp.Aligner, REFERENCE, max_edit=3)

    def test_no_argument_causes_a_panic(self) -> None:
        values: list[Any] = [
            None,
            "",
            "A",
            "\0",
            "\ud800",
            "é" * 40,
            b"\xff",
            "A" * 300,
            "N" * 40,
            "chrM",
            READS[0],
        ]
        values += [
            0,
            1,
            -1,
            2**31,
            2**70,
            0.5,
            float("inf"),
            [],
            [""],
            [None],
            READS[:3],
            (1, 1),
            (1000,) * 4,
            {},
        ]
        keywords = [
            "seq",
            "report",
            "metric",
            "max_edits",
            "error_rate",
            "max_hits",
            "best_n",
            "scoring",
            "insert_size",
            "max_frag_len",
        ]
        chance, genome, succeeded = random.Random(3), CONTIGS["chrM"][:500], 0

        def configured() -> object:
            aligner = mp.Aligner(**{"seq": genome, chance.choice(keywords): chance.choice(values)})
            return aligner.map_batch([genome[:70], "", "A"], [mp.revcomp(genome[200:270]), "ACGT" * 9, ""])

        def called() -> object:
            methods: list[Any] = [ALIGNER.map, ALIGNER.map_batch, ALIGNER.seq, ALIGNER.search, mp.search]
            return chance.choice(methods)(*chance.choices(values, k=chance.randint(1, 3)))

        for call in [configured, called, called, called] * 400:
            try:
                call()
                succeeded += 1
            except (ValueError, TypeError, OverflowError, OSError):
                pass
        self.assertGreater(succeeded, 100)


class Sharing(unittest.TestCase):
    def test_threads_share_an_aligner(self) -> None:
        with ThreadPoolExecutor(4) as pool:
            batches = [pool.submit(ALIGNER.map_batch, READS, MATES) for _ in range(2)]
            singly = list(pool.map(lambda read, mate: list(ALIGNER.map(read, mate)), READS, MATES))
        self.assertEqual([batch.result() for batch in batches], [singly] * 2)

    def test_a_child_works_after_its_parent_has_used_threads(self) -> None:
        expected = every_parallel_call()
        for method, arguments in ("fork", ()), ("spawn", (ALIGNER,)):
            with self.subTest(method), multiprocessing.get_context(method).Pool(1) as pool:
                self.assertEqual(pool.apply_async(every_parallel_call, arguments).get(120), expected)

    def test_an_unpickled_aligner_keeps_its_settings(self) -> None:
        aligner = pickle.loads(pickle.dumps(mp.Aligner(seq=READS[0] * 3, report="all", max_edits=1)))
        self.assertEqual([hit.proved for hit in aligner.map(READS[0])], [1, 1, 1])

    def test_a_signal_ends_an_endless_batch(self) -> None:
        script = (
            "import itertools, signal, qmap_bio\n"
            "signal.signal(signal.SIGALRM, signal.default_int_handler)\n"
            "aligner = qmap_bio.Aligner(seq='ACGT')\n"
            "signal.setitimer(signal.ITIMER_REAL, 0.1)\n"
            "aligner.map_batch(itertools.repeat('ACGT'))"
        )
        run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
        self.assertIn("KeyboardInterrupt", run.stderr)


class Command(InFolder):
    def test_it_writes_what_the_binary_writes(self) -> None:
        for words in (
            ["--version"],
            ["align", "-x", REFERENCE, *FILES],
            ["align", "--wrong"],
            ["info", "absent"],
        ):
            runs = qmap(*words), subprocess.run([COMMAND, *map(str, words)], capture_output=True, text=True)
            binary, installed = ((run.returncode, re.sub("@PG.*", "", run.stdout)) for run in runs)
            self.assertEqual(installed, binary)
        self.assertEqual(qmap("--version").stdout, f"qmap {mp.__version__}\n")

    def test_ctrl_c_stops_it_and_leaves_no_output(self) -> None:
        os.mkfifo(reads := self.folder / "reads")
        words = [COMMAND, "align", "-x", REFERENCE, reads, "-o", self.folder / "out.bam"]
        # A shell's background job inherits Ctrl-C as ignored.
        inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
        self.addCleanup(signal.signal, signal.SIGINT, inherited)
        with (
            subprocess.Popen(list(map(str, words)), stderr=subprocess.DEVNULL) as child,
            reads.open("wb") as pipe,
        ):
            pipe.write(gzip.decompress(FILES[0].read_bytes()))
            pipe.flush()
            child.send_signal(signal.SIGINT)
            self.assertEqual(child.wait(120), -signal.SIGINT)
        self.assertEqual(list(self.folder.iterdir()), [reads])
