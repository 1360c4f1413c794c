use std::io::Write;

use fastrand::Rng;

use super::properties::*;
use super::*;

fn random_reads(random: &mut Rng, count: usize, longest: usize) -> Vec<OwnedRead> {
    let mut read = |number: usize| {
        let len = random.usize(..=longest);
        let letters: &[u8] = if random.u8(..8) == 0 { b"ACGTNRYSWKMBDHV" } else { b"ACGT" };
        OwnedRead {
            name: format!("r{number}").into_bytes(),
            comment: if random.bool() { b"1:N:0 x".to_vec() } else { Vec::new() },
            bases: (0..len).map(|_| letters[random.usize(..letters.len())]).collect(),
            // `@` and `+` start a line often enough to be mistaken for a title or its end.
            qualities: (0..len).map(|_| b"@@++!>;#I~"[random.usize(..10)]).collect(),
            paired: false,
        }
    };
    (0..count).map(&mut read).collect()
}

fn title(read: &OwnedRead) -> Vec<u8> {
    [&read.name[..], b" ", &read.comment].concat().trim_ascii().to_vec()
}

fn fastq(reads: &[OwnedRead]) -> Vec<u8> {
    let record =
        |read| [b"@", &title(read)[..], b"\n", &read.bases, b"\n+\n", &read.qualities, b"\n"].concat();
    reads.iter().flat_map(record).collect()
}

/// The same reads with a random choice of all the text forms at once.
fn untidy(random: &mut Rng, reads: &[OwnedRead], is_fastq: bool) -> Vec<u8> {
    let mut pick = |choices: &[&'static str]| choices[random.usize(..choices.len())].as_bytes();
    let end = [pick(&["", "", " ", "\t "]), pick(&["\n", "\n", "\r\n", "\r", "\r\r\n"])].concat();
    let between = pick(&["", "", "\n", " \n\n", "; a > comment\n", "\u{feff}"]);
    let (gap, mut text) = (pick(&["", " "]), pick(&["", "\u{feff}", "\n"]).to_vec());
    let (width, ragged) = ([1, 7, 60, 1000][random.usize(..4)], random.bool());
    for read in reads {
        text.extend([if is_fastq { b"@" } else { b">" }, gap, &title(read), &end].concat());
        let mut bases = read.bases.clone();
        match random.u8(..4) {
            0 => bases.make_ascii_lowercase(),
            1 => bases.iter_mut().filter(|base| **base == b'T').for_each(|base| *base = b'U'),
            2 => bases.iter_mut().filter(|base| **base == b'N').for_each(|base| *base = b'.'),
            _ => {}
        }
        let repeated = if random.bool() { title(read) } else { Vec::new() };
        let mut wrap = |letters: &[u8]| -> Vec<u8> {
            let width = if ragged { random.usize(1..=width) } else { width };
            letters.chunks(width).flat_map(|line| [line, &end].concat()).collect()
        };
        text.extend(wrap(&bases));
        if is_fastq {
            text.extend([b"+", &repeated[..], &end, &wrap(&read.qualities)].concat());
        }
        text.extend(between);
    }
    if random.bool() {
        text.truncate(text.trim_ascii_end().len());
    }
    let units = || str::from_utf8(&text).unwrap().encode_utf16();
    match random.u8(..8) {
        0 => [0xfeff].into_iter().chain(units()).flat_map(u16::to_le_bytes).collect(),
        1 => [0xfeff].into_iter().chain(units()).flat_map(u16::to_be_bytes).collect(),
        _ => text,
    }
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn bgzf(bytes: &[u8]) -> Vec<u8> {
    let block = |bytes: &[u8]| {
        let member = gzip(bytes);
        let size = (member.len() as u16 + 7).to_le_bytes();
        [b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0", &size[..], &member[10..]].concat()
    };
    bytes.chunks(20_000).chain([&[][..]]).flat_map(block).collect()
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = liblzma::write::XzEncoder::new(Vec::new(), 0);
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.include_checksum(true).unwrap();
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

type Compressor = fn(&[u8]) -> Vec<u8>;
const COMPRESSORS: [Compressor; 5] = [gzip, bgzf, bzip2, xz, zstd];

fn chunks(bytes: &[u8], threads: usize) -> crate::error::Result<Vec<Vec<OwnedRead>>> {
    read_chunks(source(bytes, AT_ONCE), &ReadOptions { threads, ..ReadOptions::default() })
}

fn refusal(bytes: &[u8]) -> String {
    chunks(bytes, 1).unwrap_err().to_string()
}

#[test]
fn every_mix_of_text_forms_gives_the_clean_reads() {
    for seed in 0..600 {
        let random = &mut Rng::with_seed(seed);
        let (mut reads, is_fastq) = (random_reads(random, 8, 200), random.bool());
        let text = untidy(random, &reads, is_fastq);
        reads.iter_mut().filter(|_| !is_fastq).for_each(|read| read.qualities.clear());
        let step = [AT_ONCE, random.usize(1..400)][random.usize(..2)];
        let found = read_chunks(source(&text, step), &ReadOptions::default());
        assert_eq!(found.unwrap().concat(), reads, "seed {seed}");
    }
}

#[test]
fn damaged_text_is_refused_or_read_soundly() {
    for seed in 0..1500 {
        let random = &mut Rng::with_seed(seed);
        let reads = random_reads(random, 4, 12);
        let mut text = if seed % 3 == 0 { fastq(&reads) } else { untidy(random, &reads, seed % 3 == 1) };
        for _ in 0..random.usize(1..4) {
            let (at, byte) = (random.usize(..text.len()), b"\n\n\r @+>;A\0\xef\x1a"[random.usize(..12)]);
            match random.u8(..3) {
                0 => text[at] = byte,
                1 => text.insert(at, byte),
                _ => drop(text.remove(at)),
            }
        }
        check_reads(&text);
        check_reference(&text);
    }
}

#[test]
fn needletail_finds_the_same_records_in_clean_files() {
    let reads = random_reads(&mut Rng::with_seed(1), 3000, 300);
    let wrapped = |read: &OwnedRead| read.bases.chunks(60).collect::<Vec<_>>().join(&b'\n');
    let fasta = reads.iter().flat_map(|read| [b">", &title(read)[..], b"\n", &wrapped(read), b"\n"].concat());
    for text in [fastq(&reads), fasta.collect()] {
        let mut theirs = needletail::parse_fastx_reader(&text[..]).unwrap();
        for ours in chunks(&text, 1).unwrap().concat() {
            let record = theirs.next().unwrap().unwrap();
            assert_eq!(
                (record.id(), &record.seq()[..], record.qual().unwrap_or_default()),
                (&title(&ours)[..], &ours.bases[..], &ours.qualities[..])
            );
        }
        assert!(theirs.next().is_none());
    }
}

#[test]
fn chunk_borders_ignore_text_form_compression_and_threads() {
    let random = &mut Rng::with_seed(2);
    let reads = [random_reads(random, 70_000, 4), random_reads(random, 30, 50_000)].concat();
    let text = fastq(&reads);
    let clean = chunks(&text, 1).unwrap();
    assert_eq!((clean[0].len(), clean.iter().map(Vec::len).max()), (64, Some(2048)));
    assert!(clean.concat() == reads && clean[clean.len() - 1].len() < 30);
    assert!(chunks(&untidy(random, &reads, true), 1).unwrap() == clean);
    for (compress, threads) in [(gzip as fn(&[u8]) -> Vec<u8>, 2), (bgzf, 1), (bgzf, 32), (zstd, 2)] {
        assert!(chunks(&compress(&text), threads).unwrap() == clean);
    }
}

#[test]
fn every_member_is_read_even_after_an_empty_one() {
    let reads = random_reads(&mut Rng::with_seed(3), 20, 50);
    let text = fastq(&reads);
    let (front, back) = text.split_at(333);
    let mut files: Vec<_> =
        COMPRESSORS.iter().map(|compress| [front, b"", back].map(compress).concat()).collect();
    files.extend([
        [bgzf(front), gzip(back)].concat(),
        [gzip(front), bgzf(back)].concat(),
        [gzip(&text), vec![0; 700]].concat(),
        [bgzf(&text), vec![0; 700]].concat(),
        [b"\x50\x2a\x4d\x18\x02\0\0\0ab".to_vec(), zstd(&text)].concat(),
        gzip(&gzip(&text)),
    ]);
    for (number, file) in files.iter().enumerate() {
        for (step, threads) in [(AT_ONCE, 1), (1, 1), (5, 16)] {
            let found = read_chunks(source(file, step), &ReadOptions { threads, ..ReadOptions::default() });
            assert_eq!(found.unwrap().concat(), reads, "file {number}");
        }
    }
}

#[test]
fn compressed_data_cut_at_any_byte_is_refused() {
    for compress in COMPRESSORS {
        let first = compress(b">a\nACGTTGCAAC\n");
        let file = [first.clone(), compress(b">b\nGGATC\n")].concat();
        for len in (1..file.len()).filter(|&len| len != first.len()) {
            let error = chunks(&file[..len], 1 + len % 2).unwrap_err().to_string();
            assert!(len < 6 || error.contains("truncated"), "{len} of {file:x?}: {error}");
        }
    }
}

#[test]
fn a_changed_byte_of_compressed_data_never_changes_the_reads() {
    let reads = random_reads(&mut Rng::with_seed(4), 4, 30);
    for compress in COMPRESSORS {
        let file = compress(&fastq(&reads));
        for at in 0..file.len() {
            let mut damaged = file.clone();
            damaged[at] ^= 1 << (at % 8);
            assert!(chunks(&damaged, 1 + at % 2).ok().is_none_or(|found| found.concat() == reads), "{at}");
        }
        assert!(chunks(&[&file[..], b"@late\nA\n+\nI\n"].concat(), 1).is_err());
        assert!(chunks(&[&file[..], &[0; 9], &file].concat(), 1).is_err());
    }
}

#[test]
fn a_fault_in_a_later_chunk_has_its_own_record_number() {
    let mut reads = random_reads(&mut Rng::with_seed(5), 5000, 20);
    (reads[4321].bases, reads[4321].qualities) = (b"AC!T".to_vec(), b"IIII".to_vec());
    assert_eq!(refusal(&fastq(&reads)), "file: record 4322 (r4321): '!' is not a DNA letter");
}

#[test]
fn every_byte_at_every_place_of_a_read_is_cleaned_or_refused() {
    for len in [1, 31, 32, 33, 70, 515] {
        for (at, byte) in (0..len).flat_map(|at| (0..=u8::MAX).map(move |byte| (at, byte))) {
            let (mut bases, mut qualities) = (vec![b'A'; len], vec![b'I'; len]);
            (bases[at], qualities[at]) = (byte, byte);
            let expected = match byte.to_ascii_uppercase() {
                b'U' => Some(b'T'),
                b'.' | b'X' => Some(b'N'),
                letter => b"ACGTNRYSWKMBDHV".contains(&letter).then_some(letter),
            };
            assert_eq!(letters::clean_bases(&mut bases).ok().map(|()| bases[at]), expected);
            assert_eq!(letters::clean_qualities(&mut qualities, false).is_ok(), byte.is_ascii_graphic());
        }
    }
}

fn smart_templates(names: &[String]) -> Vec<(String, bool)> {
    let text: String = names.iter().map(|name| format!("@{name}\nA\n+\nI\n")).collect();
    let options = ReadOptions { layout: Layout::Smart, bwa_names: true, ..ReadOptions::default() };
    let chunks = read_chunks(source(text.as_bytes(), AT_ONCE), &options).unwrap();
    assert!(chunks.iter().all(|chunk| chunk.iter().filter(|read| read.paired).count() % 2 == 0));
    chunks.concat().into_iter().map(|read| (String::from_utf8(read.name).unwrap(), read.paired)).collect()
}

#[test]
fn smart_pairing_names_and_pairs_reads_as_bwa_does() {
    let names = "a a a b/1 b/2 run.1 run.2 run.2 c_1 c_2 d/1 e/4 e /1 /2 f/12".split(' ').map(str::to_owned);
    let found = smart_templates(&names.collect::<Vec<_>>());
    let shown: Vec<_> =
        found.iter().map(|(name, paired)| format!("{name}{}", if *paired { "+" } else { "" })).collect();
    assert_eq!(shown.join(" "), "a+ a+ a b+ b+ run.1 run.2+ run.2+ c_1 c_2 d e+ e+ /1 /2 f/12");
}

#[test]
fn smart_pairing_never_parts_mates_at_a_chunk_border() {
    let names: Vec<_> = (1..5000).map(|number| format!("r{}", number / 2)).collect();
    let expected: Vec<_> = names.iter().map(|name| (name.clone(), name != "r0")).collect();
    assert_eq!(smart_templates(&names), expected);
}

#[test]
fn a_title_is_found_where_a_line_of_the_usual_width_would_end() {
    let records = read_sequences(source(b">a\nACGTACGT\nACGTACGT\nAC\n>b\nTT\nGGGGGGGG\n", AT_ONCE)).unwrap();
    assert_eq!(records, [(b"a".into(), b"ACGTACGTACGTACGTAC".into()), (b"b".into(), b"TTGGGGGGGG".into())]);
}

#[test]
fn part_of_a_byte_order_mark_is_not_dropped_from_a_sequence() {
    assert!(refusal(b">a\nAC\n\xefGT\n").contains("not ASCII"));
}

#[test]
fn the_digest_taken_while_reading_equals_the_parallel_one() {
    let folder = tempfile::tempdir().unwrap();
    let text = [&b">a\n"[..], &b"ACGTTGCATG\n".repeat(900_000)].concat();
    for bytes in [gzip(&text[..5000]), text] {
        let path = folder.path().join("ref");
        std::fs::write(&path, &bytes).unwrap();
        let expected = RawDigest { len: bytes.len() as u64, crc32: crc32fast::hash(&bytes) };
        assert_eq!(read_reference_with_digest(&path, Default::default(), &mut drop).unwrap().1, expected);
        assert_eq!(raw_digest(&path).unwrap(), Some(expected));
    }
    assert_eq!(raw_digest("/dev/null".as_ref()).unwrap(), None);
}

#[test]
fn corrupt_tags_are_refused() {
    let tags = b"NMC\x01RGZa\0MDZ5\0zzBs\x02\0\0\0abcd";
    for len in [1, 3, 8, tags.len() - 1] {
        assert!(bam::check_tags(&tags[..len]).is_err());
    }
    bam::check_tags(tags).unwrap();
}

#[test]
fn a_lone_surrogate_is_refused_wherever_a_buffer_ends() {
    let text = [&b"\xff\xfe>\0"[..], &b"a\0".repeat(10), b"\xd8\xd8\xd8\xd8\xd8\xdc\n\0A\0"].concat();
    for step in 1..text.len() {
        let error = read_sequences(source(&text, step)).unwrap_err();
        assert!(error.to_string().ends_with("the UTF-16 text is corrupt"));
    }
}

#[test]
fn mates_stay_in_step_wherever_their_files_are_untidy_or_cut_into_pieces() {
    for seed in 0..12 {
        let random = &mut Rng::with_seed(seed);
        let reads = [(); 2].map(|()| random_reads(random, 1500, 40));
        let pairs = reads[0].iter().zip(&reads[1]).flat_map(<[_; 2]>::from);
        let expected: Vec<_> = pairs.map(|read| OwnedRead { paired: true, ..read.clone() }).collect();
        let mut file = |reads: &[OwnedRead]| {
            let spaced = |some: &[OwnedRead]| [fastq(some), b"\n".to_vec()].concat();
            let text: Vec<_> = reads.chunks(random.usize(1..300)).flat_map(spaced).collect();
            source(&text, [AT_ONCE, random.usize(100..3000)][random.usize(..2)])
        };
        let options = ReadOptions { threads: [1, 12][seed as usize % 2], ..ReadOptions::default() };
        let two =
            read_all(ReadSource::new(file(&reads[0]), Some(file(&reads[1])), &options).unwrap()).unwrap();
        assert!(two.concat() == expected, "seed {seed}");
        for layout in [Layout::Interleaved, Layout::Smart] {
            let one = read_chunks(file(&expected), &ReadOptions { layout, ..options.clone() });
            assert!(one.unwrap() == two, "seed {seed}");
        }
    }
}

/// What a file gives when it is inflated from start to end, and in parallel.
fn inflate_both_ways(file: &[u8]) -> [Result<Vec<u8>, String>; 2] {
    let stored = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&stored, file).unwrap();
    [1, 8].map(|workers| {
        let mut bytes = Vec::new();
        let opened = compression::open(source::Source::open(stored.path()).unwrap(), workers);
        let outcome = opened.and_then(|(_, mut pieces)| std::io::Read::read_to_end(&mut pieces, &mut bytes));
        outcome.map(|_| bytes).map_err(|error| error.to_string())
    })
}

#[test]
fn parallel_gzip_takes_and_refuses_what_serial_gzip_does() {
    let text = fastq(&random_reads(&mut Rng::with_seed(6), 40, 30));
    for members in [1, 10] {
        let file: Vec<_> = text.chunks(text.len().div_ceil(members)).flat_map(gzip).collect();
        for padding in [0, 1, 2, 700] {
            let padded = [&file[..], &vec![0; padding]].concat();
            assert_eq!(inflate_both_ways(&padded), [Ok(text.clone()), Ok(text.clone())], "{padding}");
        }
        let mut changed = file.clone();
        changed[file.len() - 6] ^= 1;
        let followed = |rest: &[u8]| [&file, rest].concat();
        let cut = (1..14).chain([50]).map(|lost| (file[..file.len() - lost].to_vec(), "truncated"));
        let others = [changed, followed(b"@late"), followed(&[&[0; 9], &file[..]].concat())];
        for (damaged, word) in cut.chain(others.map(|damaged| (damaged, "corrupt"))) {
            for outcome in inflate_both_ways(&damaged) {
                assert!(
                    outcome.as_ref().is_err_and(|error| error.contains(word)),
                    "{}: {outcome:?}",
                    damaged.len()
                );
            }
        }
    }
}

/// rapidgzip guesses at block borders only in a file of 16 MB or more.
#[test]
fn one_large_gzip_member_is_the_same_bytes_in_parallel() {
    let mut text = vec![0; 1 << 20];
    Rng::with_seed(7).fill(&mut text);
    text.iter_mut().for_each(|byte| *byte = b'0' + *byte % 64);
    // Each repeat lies within the window of the one before, so copies reach across block borders.
    let text: Vec<_> = text.chunks(1000).flat_map(|line| [line, &line[..40]]).collect::<Vec<_>>().concat();
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::new(4));
    encoder.write_all(&text).and_then(|()| encoder.flush()).unwrap();
    let (blocks, text) = (encoder.get_ref().repeat(24), text.repeat(24));
    let trailer = [crc32fast::hash(&text), text.len() as u32].map(u32::to_le_bytes).concat();
    let file = [&gzip(b"")[..10], &blocks, b"\x03\0", &trailer, &[0; 512]].concat();
    assert!(file.len() > 17 << 20);
    assert!(inflate_both_ways(&file).iter().all(|bytes| bytes.as_ref() == Ok(&text)));
}

/// Unmapped BAM, not deflated. Odd reads are stored as their reverse complement.
fn bam(reads: &[OwnedRead]) -> Vec<u8> {
    let counted = |bytes: &[u8]| [&(bytes.len() as u32).to_le_bytes(), bytes].concat();
    let record = |(number, read): (usize, &OwnedRead)| {
        let (mut bases, mut qualities) = (read.bases.clone(), read.qualities.clone());
        if number % 2 == 1 {
            bases = bio::alphabets::dna::revcomp(bases);
            qualities.reverse();
        }
        let code = |letter: &u8| b"=ACMGRSVTWYHKDBN".iter().position(|other| other == letter).unwrap() as u8;
        let packed: Vec<_> =
            bases.chunks(2).map(|two| code(&two[0]) << 4 | two.get(1).map_or(0, code)).collect();
        let lengths = [read.name.len() as u8 + 1, 0, 0, 0, 1, 0, 4 | (number as u8 % 2) << 4, 0];
        let fixed = [&[0xff; 8][..], &lengths, &(bases.len() as u32).to_le_bytes(), &[0xff; 12]].concat();
        let qualities: Vec<_> = qualities.iter().map(|quality| quality - 33).collect();
        counted(&[&fixed[..], &read.name, b"\0CIGR", &packed, &qualities, b"zzZa\0"].concat())
    };
    let header =
        [b"BAM\x01", &counted(b"@CO\tx\n\0\0")[..], &[1, 0, 0, 0], &counted(b"c\0"), &[9; 4]].concat();
    header.into_iter().chain(reads.iter().enumerate().flat_map(record)).collect()
}

#[test]
fn bam_gives_the_chunks_of_its_fastq_wherever_its_pieces_end() {
    let mut reads = random_reads(&mut Rng::with_seed(8), 2_500, 41);
    reads.iter_mut().for_each(|read| read.comment.clear());
    let (file, clean) = (bam(&reads), chunks(&fastq(&reads), 1).unwrap());
    for step in [1, 7, 100, AT_ONCE] {
        assert!(read_chunks(source(&file, step), &ReadOptions::default()).unwrap() == clean, "{step}");
    }
    assert!(chunks(&bgzf(&file), 8).unwrap() == clean);
}

#[test]
fn bam_that_is_cut_is_refused_and_no_changed_byte_panics() {
    let reads = random_reads(&mut Rng::with_seed(9), 3, 9);
    let (file, borders) = (bam(&reads), [0, 1, 2].map(|count| bam(&reads[..count]).len()));
    for at in 4..file.len() {
        assert!(borders.contains(&at) || refusal(&file[..at]).contains("truncated"), "{at}");
        for byte in [0, 1, 0x7f, 0xff] {
            check_reads(&[&file[..at], &[byte], &file[at + 1..]].concat());
        }
    }
}
