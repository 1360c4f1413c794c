use fastrand::Rng;

use super::*;
use crate::index::file::IndexWriter;
use crate::testing::{awkward_codes, letters, random_codes};

fn write(codes: &[u8], memory: u64) -> (std::fs::File, Reference) {
    let (file, reference) = (tempfile::tempfile().unwrap(), Reference::from_letters(&[letters(codes)]));
    let mut writer = IndexWriter::new(&file);
    build(&reference, &mut writer, memory).unwrap();
    writer.finish().unwrap();
    (file, reference)
}

impl FmIndex {
    pub(crate) fn for_test(codes: &[u8]) -> Self {
        let (file, reference) = write(codes, u64::MAX);
        Self::open(&IndexFile::open(&file, "test").unwrap(), &reference).unwrap()
    }
}

fn positions(index: &FmIndex, rows: Rows) -> Vec<usize> {
    let (mut locator, mut positions) = (Locator::default(), Vec::new());
    locator.push(rows, 0);
    assert!(locator.run(index, |_, position| positions.push(position)));
    positions.sort_unstable();
    positions
}

fn hits(text: &[u8], pattern: &[u8]) -> Vec<usize> {
    (0..text.len()).filter(|&at| text[at..].starts_with(pattern)).collect()
}

fn text(random: &mut Rng, len: usize) -> Vec<u8> {
    awkward_codes(random, len).iter().map(|code| code % 4).collect()
}

#[test]
fn every_row_has_its_own_position_even_where_marks_overflow() {
    let mut random = Rng::with_seed(1);
    let periodic = |random: &mut Rng, period| random_codes(random, period).repeat(70_000 / period);
    let mut texts = vec![periodic(&mut random, 1), periodic(&mut random, 32), periodic(&mut random, 512)];
    texts.extend([1, 190, 191, 192, 255, 256, 49_151, 65_535, 140_000].map(|len| text(&mut random, len)));
    for text in texts {
        let index = FmIndex::for_test(&text);
        assert!(positions(&index, index.whole().rows()).into_iter().eq(0..=text.len()));
    }
}

#[test]
fn backward_search_finds_every_hit_and_others_only_at_the_end() {
    let mut random = Rng::with_seed(2);
    for len in [5, 300, 7_000, 70_000] {
        let text = text(&mut random, len);
        let index = FmIndex::for_test(&text);
        for round in 0..60 {
            let end = if round % 4 == 0 { len - round % 3 } else { random.usize(1..=len) };
            let start = end.saturating_sub(random.usize(1..20));
            let mut search = [Search::new(start, end)];
            Searcher::default().run(&index, &text, u32::MAX, &mut search);
            let mut found = positions(&index, search[0].rows);
            found.retain(|position| position + (end - start) <= len);
            assert_eq!(found, hits(&text, &text[start..end]));
        }
    }
}

#[test]
fn a_string_grown_to_either_side_keeps_exactly_its_hits() {
    let mut random = Rng::with_seed(3);
    for len in [3, 200, 70_000] {
        let text = text(&mut random, len);
        let index = FmIndex::for_test(&text);
        for _ in 0..20 {
            let middle = random.usize(..=len);
            let (mut range, mut span) = (middle..middle, index.whole());
            for _ in 0..12 {
                let side = if random.bool() { Side::Left } else { Side::Right };
                let (spans, at_end) = index.extend(span, side);
                let so_far = &text[range.clone()];
                assert_eq!(
                    at_end,
                    if side == Side::Left { text.starts_with(so_far) } else { text.ends_with(so_far) }
                );
                (span, range) = match side {
                    Side::Left if range.start > 0 => {
                        (spans[text[range.start - 1] as usize], range.start - 1..range.end)
                    }
                    Side::Right if range.end < len => {
                        (spans[text[range.end] as usize], range.start..range.end + 1)
                    }
                    _ => break,
                };
            }
            if !range.is_empty() {
                assert_eq!(positions(&index, span.rows()), hits(&text, &text[range]));
            }
        }
    }
}

#[test]
fn the_file_is_the_same_in_any_memory() {
    let text = text(&mut Rng::with_seed(4), 5_000);
    let bytes = |memory| std::io::Read::bytes(std::io::BufReader::new(write(&text, memory).0)).flatten();
    assert!(bytes(0).eq(bytes(u64::MAX)));
}
