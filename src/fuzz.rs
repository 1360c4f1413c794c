//! Entry points for the targets in `.fuzz/`. Each panics if its input shows a fault.

use std::io::{Read as _, Seek, Write};
use std::sync::LazyLock;

use crate::dna::Metric;
use crate::index::{BuildOptions, BuildPlan, Index, Kind};
use crate::input::properties;
use crate::map::{InsertSample, MapOptions, Mapper, Report};
use crate::output::{Header, Options, Output, ReadGroup};
use crate::record::{Mapping, Read};
use crate::reference::ReferenceBuilder;
use crate::shape::Shape;

/// The bytes as a reference.
pub fn fasta(bytes: &[u8]) {
    properties::check_reference(bytes);
}

/// The bytes as reads.
pub fn fastq(bytes: &[u8]) {
    properties::check_reads(bytes);
}

/// A shape that parses is well formed and survives being printed.
pub fn shape(text: &str) {
    let Ok(shape) = text.parse::<Shape>() else { return };
    let printed = shape.to_string();
    assert_eq!(printed.parse::<Shape>().ok(), Some(shape));
    assert!(printed.starts_with('#') && printed.ends_with('#'));
    assert_eq!((shape.span(), shape.weight()), (printed.len(), printed.matches('#').count()));
    assert_eq!(shape.runs().map(|(_, len)| len).sum::<usize>(), shape.weight());
    assert_eq!(shape.mirrored().mirrored(), shape);
}

/// A read group that parses is one valid header line with one ID.
pub fn read_group(text: &str) {
    let Ok(group) = ReadGroup::parse(text) else { return };
    let fields = group.line().strip_prefix("@RG\t").expect("an @RG line").split('\t');
    assert!(fields.clone().all(|field| {
        matches!(field.as_bytes(), [_, _, b':', _, ..]) && !field.bytes().any(|byte| byte.is_ascii_control())
    }));
    assert!(fields.filter_map(|field| field.strip_prefix("ID:")).eq([group.id()]));
}

/// The first byte picks a sound index, and every five after it damage it once. The checksum is
/// then repaired, and whatever still opens must map reads without a panic or a hang.
pub fn index(plan: &[u8]) {
    let Some((&choice, edits)) = plan.split_first() else { return };
    let mut bytes = SOUND_INDEXES[usize::from(choice) % SOUND_INDEXES.len()].clone();
    edits.as_chunks().0.iter().for_each(|&edit| damage(&mut bytes, edit));
    let (checksum, len) = (crc32fast::hash(&bytes[HEADER_BYTES..]), bytes.len() as u64);
    bytes[12..16].copy_from_slice(&checksum.to_le_bytes());
    bytes[24..32].copy_from_slice(&len.to_le_bytes());
    let mut file = tempfile::tempfile().expect("a scratch file");
    file.write_all(&bytes).expect("room for a small file");
    let Ok(index) = Index::from_file(&file, "index") else {
        return assert!(edits.len() >= 5, "a sound index opens");
    };
    assert!(!index.describe().is_empty());
    let report = [Report::Best, Report::AllBest, Report::All][usize::from(choice / 8) % 3];
    let metric = if choice < 192 { Metric::Edit } else { Metric::Hamming };
    map_and_encode(&index, &MapOptions { report, metric, ..MapOptions::default() });
}

fn map_and_encode(index: &Index, options: &MapOptions) {
    let Ok(mut mapper) = Mapper::new(index, options) else { return };
    let [first, second] = &*CONTIGS;
    let (split, gapped) =
        ([&first[..50], &second[200..]].concat(), [&second[..30], &second[32..80]].concat());
    let reads = [&first[..60], &first[230..], &split, &gapped].map(|bases| Read {
        name: b"r",
        bases,
        ..Read::default()
    });
    let mut mappings = vec![Mapping::default(); reads.len()];
    mapper.map_singles(&reads[..2], &mut mappings[..2]);
    mapper.map_pairs(&reads[2..], &InsertSample::default().estimate(), &mut mappings[2..]);
    let nowhere = Options { path: Some("/dev/null".into()), ..Options::default() };
    let Ok(output) = Output::create(&nowhere, index.reference(), &Header::new(None)) else { return };
    let mut encoder = output.encoder();
    reads.iter().zip(&mappings).for_each(|(read, mapping)| encoder.add(read, mapping));
}

/// The header's fields are laid out in `docs/index-format.md`.
const HEADER_BYTES: usize = 32;

/// Overwrites a byte, a word of an array, or a number in the table of contents.
fn damage(bytes: &mut Vec<u8>, [kind, low, high, value, shift]: [u8; 5]) {
    let place = usize::from(u16::from_le_bytes([low, high]));
    let number = (i64::from(value as i8) as u64).rotate_left(shift.into());
    let contents = u64::from_le_bytes(*bytes[16..].first_chunk().expect("a header")) as usize;
    let at = HEADER_BYTES + place % (bytes.len() - HEADER_BYTES - 8);
    match kind % 4 {
        0 => bytes[at] = value,
        1 => bytes[at & !3..][..4].copy_from_slice(&(number as u32).to_le_bytes()),
        2 => bytes[at & !7..][..8].copy_from_slice(&number.to_le_bytes()),
        _ => {
            let from = contents + place % (bytes.len() - contents);
            if let Some(start) = (from..bytes.len()).find(|&at| bytes[at].is_ascii_digit()) {
                let digits = bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
                bytes.splice(start..start + digits, number.to_string().into_bytes());
            }
        }
    }
}

/// Two contigs with a repeat, a tandem repeat and a run of N.
static CONTIGS: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| {
    let mut random = fastrand::Rng::with_seed(1);
    let unique: Vec<u8> = (0..400).map(|_| b"ACGT"[random.usize(..4)]).collect();
    [[&unique[..250], b"NNNNNR", &b"AC".repeat(30)].concat(), unique[150..].to_vec()]
});

static SOUND_INDEXES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let mut builder = ReferenceBuilder::default();
    for (name, letters) in [b"a", b"b"].iter().zip(&*CONTIGS) {
        builder.push(letters);
        builder.end_contig(*name);
    }
    let reference = builder.finish().expect("a reference");
    let qgram =
        |step| BuildOptions { shape: "###.###".parse().ok(), step: Some(step), ..BuildOptions::default() };
    let of_kind = |kind| BuildOptions { kind: Some(kind), ..BuildOptions::default() };
    let build = |options: BuildOptions| {
        let (mut file, mut bytes) = (tempfile::tempfile().expect("a scratch file"), Vec::new());
        let plan = BuildPlan::choose(&reference, &options).expect("sound options");
        plan.build(&reference, None, &file).expect("room for a small file");
        file.rewind().and_then(|()| file.read_to_end(&mut bytes)).expect("a readable file");
        bytes
    };
    [qgram(1), qgram(4), of_kind(Kind::Qgram), of_kind(Kind::Fm), of_kind(Kind::Lz)].map(build).into()
});
