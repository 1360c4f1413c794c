//! What only Rust callers can reach. The Python package's tests hold the rest to the commands.

use super::*;
use crate::{Index, Strand};

const CONTIG: &[u8] = b"TTGACCGATACGTCAATACGGTTCAATGCCCTACTGCATGCTCTTGTGGTTCATCTGCATGGAGAGGGTGAGCTAGGCAT";

#[test]
fn mapper_outlives_its_index_and_takes_any_letter() {
    let mut mapper: Mapper<'static> =
        Mapper::new(&Index::of_contig("c", CONTIG).unwrap(), &Options::default()).unwrap();
    let mut read = CONTIG[10..70].to_ascii_lowercase();
    read[30] = b'!';
    assert!(Read::new(b"", &read).is_err());
    let found = mapper.map(&read).unwrap().alignments.remove(0);
    assert_eq!((found.positions, found.read_positions, found.strand), (10..70, 0..60, Strand::Forward));
    assert_eq!((found.differences, found.md.as_str()), (1, "30C29"));
}

#[test]
fn bases_outside_a_contig_are_none() {
    let index = Index::of_contig("c", CONTIG).unwrap();
    assert_eq!(index.contig_bases(0, 70..80).unwrap(), &CONTIG[70..]);
    assert_eq!([index.contig_bases(0, 70..81), index.contig_bases(1, 0..1)], [None, None]);
}
