//! Full Smith-Waterman of one read over a whole reference. It shares no code with the mapper's verifiers.

use std::collections::BTreeSet;

use crate::cigar;
use crate::dna::{self, Metric, Strand};
use crate::map::insert::Site;
use crate::record::{Alignment, Mapping};
use crate::testing;
use crate::verify::Scoring;

const NEVER: i32 = 1 << 28;

/// The least losses of a read's prefixes against one strand of one contig, by their last column.
struct Table {
    width: usize,
    /// For alignments that end by pairing the cell's bases.
    pair: Vec<i32>,
}

fn column_loss(scoring: &Scoring, ours: u8, theirs: u8) -> i32 {
    scoring.matched - scoring.column(ours, theirs)
}

impl Table {
    /// As in bwa, a gap opens and closes beside a pair of bases.
    fn new(read: &[u8], text: &[u8], scoring: &Scoring, clip: i32) -> Self {
        let width = text.len();
        let (mut pair, mut any, mut inserted) =
            (vec![NEVER; read.len() * width], vec![NEVER; width], vec![NEVER; width]);
        for (row, &base) in read.iter().enumerate() {
            let start = if row == 0 { 0 } else { clip + scoring.perfect(row) };
            let (mut diagonal, mut deleted) = (NEVER, NEVER);
            for column in 0..width {
                let here = diagonal.min(start) + column_loss(scoring, base, text[column]);
                pair[row * width + column] = here;
                diagonal = std::mem::replace(&mut any[column], here.min(deleted).min(inserted[column]));
                deleted = deleted.min(here + scoring.deletion_open) + scoring.deletion_extend;
                inserted[column] = inserted[column].min(here + scoring.insertion_open)
                    + scoring.insertion_extend
                    + scoring.matched;
            }
        }
        Self { width, pair }
    }

    fn at(&self, row: usize, column: usize) -> i32 {
        self.pair[row * self.width + column]
    }
}

/// Alignments of equal loss that share diagonals, and that nothing on their diagonals beats.
pub(super) struct Place {
    pub loss: i32,
    pub sites: Vec<Site>,
    diagonals: BTreeSet<i64>,
}

impl Place {
    pub(super) fn is_apart_from(&self, written: &Alignment, read_len: usize) -> bool {
        let is_near = |site: &Site| site.positions.start.abs_diff(written.start as usize) < read_len / 2;
        !self
            .sites
            .iter()
            .any(|site| site.contig == written.contig && site.strand == written.strand && is_near(site))
            && self.sites.iter().all(|site| 4 * site.positions.len() > 3 * read_len)
    }
}

/// The primary's site, counted from the start of its contig as those of [`Judge::places`] are.
pub(super) fn site_of(mapping: &Mapping) -> Site {
    let primary @ &Alignment { contig, strand, start, .. } = &mapping.alignments[0];
    Site {
        contig,
        strand,
        positions: start as usize..start as usize + cigar::reference_len(mapping.cigar(primary)),
    }
}

pub(super) struct Judge<'a> {
    contigs: &'a [Vec<u8>],
    strands: [(Vec<u8>, [i32; 2]); 2],
    scoring: Scoring,
    /// For each contig and strand.
    tables: Vec<[Table; 2]>,
    least_loss: i32,
}

impl<'a> Judge<'a> {
    pub(super) fn new(contigs: &'a [Vec<u8>], read: &[u8], scoring: Scoring) -> Self {
        let mut reverse = read.to_vec();
        dna::reverse_complement(&mut reverse);
        let strands = [(read.to_vec(), scoring.clip), (reverse, [scoring.clip[1], scoring.clip[0]])];
        let of_contig =
            |text: &Vec<u8>| strands.each_ref().map(|(read, clip)| Table::new(read, text, &scoring, clip[0]));
        let tables: Vec<[Table; 2]> = contigs.iter().map(of_contig).collect();
        let mut judge = Self { contigs, strands, scoring, tables, least_loss: NEVER };
        for (strand, table) in judge.tables.iter().flat_map(|tables| tables.iter().enumerate()) {
            for (row, cells) in table.pair.chunks(table.width).enumerate() {
                judge.least_loss =
                    judge.least_loss.min(cells.iter().min().unwrap() + judge.ending(strand, row));
            }
        }
        judge
    }

    /// What it costs to end in a row.
    fn ending(&self, strand: usize, row: usize) -> i32 {
        let (read, clip) = &self.strands[strand];
        if row + 1 == read.len() { 0 } else { clip[1] + self.scoring.perfect(read.len() - 1 - row) }
    }

    pub(super) fn least_loss(&self) -> i32 {
        self.least_loss
    }

    pub(super) fn least_distance(&self) -> u32 {
        let of_contig = |text| {
            self.strands.iter().flat_map(move |(read, _)| testing::distances_by_end(read, text, Metric::Edit))
        };
        self.contigs.iter().flat_map(|text| of_contig(text)).min().unwrap()
    }

    /// Every place that loses `most` or less.
    pub(super) fn places(&self, most: i32) -> Vec<Place> {
        let mut all = Vec::new();
        for (contig, strand) in (0..self.contigs.len()).flat_map(|contig| [(contig, 0), (contig, 1)]) {
            let (table, mut ends) = (&self.tables[contig][strand], Vec::new());
            for (cell, &loss) in table.pair.iter().enumerate().filter(|&(_, &loss)| loss <= most) {
                ends.push((
                    loss + self.ending(strand, cell / table.width),
                    cell / table.width,
                    cell % table.width,
                ));
            }
            ends.retain(|end| end.0 <= most);
            ends.sort_unstable();
            // The best first, so a diagonal is taken by the best alignment that uses it.
            let (mut places, mut taken) = (Vec::<Place>::new(), std::collections::BTreeMap::new());
            for (loss, row, column) in ends {
                let (starts, diagonals) = self.trace(contig, strand, row, column);
                let is_beaten =
                    diagonals.iter().any(|diagonal| taken.get(diagonal).is_some_and(|&other| other < loss));
                diagonals.iter().for_each(|&diagonal| _ = taken.entry(diagonal).or_insert(loss));
                let sites = starts.iter().map(|&start| Site {
                    contig,
                    strand: Strand::BOTH[strand],
                    positions: start..column + 1,
                });
                match places.iter_mut().find(|place| !place.diagonals.is_disjoint(&diagonals)) {
                    Some(twin) if twin.loss == loss => twin.sites.extend(sites),
                    None if !is_beaten => places.push(Place { loss, sites: sites.collect(), diagonals }),
                    _ => {}
                }
            }
            all.extend(places);
        }
        all
    }

    /// The first columns and the diagonals of all best alignments that end in a cell.
    fn trace(&self, contig: usize, strand: usize, row: usize, column: usize) -> (Vec<usize>, BTreeSet<i64>) {
        let (table, (read, clip), scoring) =
            (&self.tables[contig][strand], &self.strands[strand], &self.scoring);
        let (mut starts, mut seen, mut open) = (Vec::new(), BTreeSet::new(), vec![(row, column)]);
        while let Some((row, column)) = open.pop() {
            if !seen.insert((row, column)) {
                continue;
            }
            let before =
                table.at(row, column) - column_loss(scoring, read[row], self.contigs[contig][column]);
            if before == if row == 0 { 0 } else { clip[0] + scoring.perfect(row) } {
                starts.push(column);
            }
            if row > 0 && column > 0 {
                let deleted = (1..column).map(|len| {
                    (row - 1, column - 1 - len, scoring.deletion_open + len as i32 * scoring.deletion_extend)
                });
                let per_base = scoring.insertion_extend + scoring.matched;
                let inserted = (1..row)
                    .map(|len| (row - 1 - len, column - 1, scoring.insertion_open + len as i32 * per_base));
                let is_cheap = |step: &(usize, usize, i32)| step.2 <= before;
                let steps = deleted.take_while(is_cheap).chain(inserted.take_while(is_cheap)).chain([(
                    row - 1,
                    column - 1,
                    0,
                )]);
                open.extend(
                    steps
                        .filter(|&(row, column, cost)| table.at(row, column) + cost == before)
                        .map(|step| (step.0, step.1)),
                );
            }
        }
        (starts, seen.iter().map(|&(row, column)| column as i64 - row as i64).collect())
    }
}
