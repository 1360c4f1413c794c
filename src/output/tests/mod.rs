//! Whole outputs from made-up mappings, so that every kind of record occurs whatever the mapper does.

mod against_samtools;
mod carried;
mod records;

use std::path::Path;

use super::*;
use crate::record::{Earlier, Mapping, Read};

/// A read that owns its bytes, and what was found for it.
#[derive(Default)]
struct Example {
    name: String,
    comment: &'static str,
    bases: Vec<u8>,
    qualities: Vec<u8>,
    tags: &'static [u8],
    earlier: Earlier,
    read_group: Option<usize>,
    mapping: Mapping,
}

impl Example {
    fn read(&self) -> Read<'_> {
        let (name, comment) = (self.name.as_bytes(), self.comment.as_bytes());
        Read {
            name,
            comment,
            bases: &self.bases,
            qualities: &self.qualities,
            tags: self.tags,
            earlier: self.earlier,
        }
    }
}

/// Writes templates of one read or two to `path`.
fn write(
    path: &Path,
    options: &Options,
    header: &Header,
    reference: &Reference,
    templates: &[Vec<Example>],
) -> Statistics {
    let options = Options { path: Some(path.to_owned()), ..options.clone() };
    let mut output = Output::create(&options, reference, header).unwrap();
    let (mut encoder, mut encoded) = (output.encoder(), Encoded::default());
    for some in templates.chunks(500) {
        for template in some {
            encoder.set_read_group(template[0].read_group);
            match &template[..] {
                [first, second] => {
                    encoder.add_pair([&first.read(), &second.read()], [&first.mapping, &second.mapping])
                }
                single => encoder.add(&single[0].read(), &single[0].mapping),
            }
        }
        encoder.hand_over(&mut encoded);
        output.write(&encoded).unwrap();
    }
    output.finish().unwrap();
    encoder.into_statistics()
}
