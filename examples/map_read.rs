//! Maps one read, or one pair, with the library:
//!
//! ```sh
//! cargo run --example map_read -- ref.fa.qmi READ [MATE]
//! ```

use qmap::{Index, Mapper, Options};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (path, reads) = arguments.split_first().ok_or("usage: map_read INDEX READ [MATE]")?;
    let index = Index::open(path)?;
    let mut mapper = Mapper::new(&index, &Options::default())?;
    let mappings = match reads {
        [read] => vec![mapper.map(read.as_bytes())?],
        [first, second] => mapper.map_pair(first.as_bytes(), second.as_bytes())?.into(),
        _ => return Err("give one read or two mates".into()),
    };
    for (number, mapping) in (1..).zip(mappings) {
        for found in &mapping.alignments {
            let (contig, positions) = (&found.contig, &found.positions);
            println!(
                "read {number}: {contig} {positions:?} {:?} {} MAPQ {}",
                found.strand, found.cigar, found.mapq
            );
        }
        if let Some(level) = mapping.proved {
            println!("read {number}: every locus within {level} differences was examined");
        }
    }
    Ok(())
}
