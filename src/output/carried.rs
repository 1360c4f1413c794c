//! Which of the tags that come with a read go on its new records, and in what form.

use std::ops::Range;

use super::fields::Syntax;
use super::letters::push_reverse_complement;
use super::modifications;
use super::options::Format;
use super::settings::Settings;
use super::tags::{self, ARRAY_HEAD_BYTES, Tag};
use crate::record::Read;
use crate::simd::Simd;

/// Tags that qmap writes. Whatever came under these names gives way.
const OURS: &[&[u8; 2]] =
    &[b"NM", b"MD", b"AS", b"XS", b"XA", b"SA", b"MC", b"MQ", b"XK", b"XP", b"XH", b"CG"];

/// The other tags of the specification that tell of an alignment. OA, OC and OP say that theirs is
/// an earlier one, so they stay true.
const STANDARD_ALIGNMENT: &[&[u8; 2]] = &[
    b"AM", b"BQ", b"CC", b"CM", b"CP", b"H0", b"H1", b"H2", b"HI", b"IH", b"MF", b"NH", b"PQ", b"PT", b"SM",
    b"TS", b"UQ",
];

/// What mappers, and the tools after them, say of an alignment, by name and type. Others use the
/// same names with other types: Picard's `XT:i` marks an adapter, and Dorado's `ts:i` a trim.
#[rustfmt::skip]
const MAPPERS_ALIGNMENT: &[&[u8; 3]] = &[
    // The program that made the record.
    b"PGZ",
    // bwa, bwa-meth and Bismark
    b"X0i", b"X1i", b"XBZ", b"XCi", b"XEi", b"XFi", b"XGi", b"XGZ", b"XMi", b"XNi", b"XOi", b"XRZ", b"XTA",
    b"YCZ", b"YDZ",
    // DRAGEN, Novoalign, BSMAP and BISCUIT
    b"XQi", b"YDA", b"ZCi", b"ZNi", b"ZRi", b"ZSZ", b"sdf",
    // Bowtie 2, HISAT2 and STAR
    b"YFZ", b"YSi", b"YTZ", b"ZSi", b"ZsZ", b"chA", b"jIB", b"jMB", b"nMi", b"rBB", b"uTA", b"vAB", b"vGB",
    b"vWi",
    // minimap2 and pbmm2
    b"cgZ", b"cmi", b"csZ", b"def", b"dsZ", b"dvf", b"mcf", b"mgf", b"mif", b"nni", b"rli", b"rmi", b"s1i",
    b"s2i", b"tpA", b"tsA", b"zdi",
    // samtools and Picard
    b"DIi", b"DSi", b"DTZ", b"ZQZ", b"ctZ", b"doZ", b"dtZ",
];

/// Tags with an item for each base of SEQ, in its order: the specification's, GATK's qualities of
/// indels, fgbio's consensus tags and Ultima's flow qualities. PacBio's kinetics and Nanopore's
/// moves are not among them: those run along the read as sequenced, whatever its strand.
#[rustfmt::skip]
const ALONG_SEQ: &[&[u8; 3]] = &[
    b"OQZ", b"U2Z", b"E2Z", b"BDZ", b"BIZ",
    b"acZ", b"bcZ", b"aqZ", b"bqZ", b"adB", b"aeB", b"bdB", b"beB", b"cdB", b"ceB",
    b"t0Z", b"tpB",
];

/// Those of [`ALONG_SEQ`] that hold bases.
const BASES: &[&[u8; 2]] = &[b"E2", b"ac", b"bc"];

/// A brief record leaves longer tags of the whole read, such as kinetics, to the primary.
const BRIEF_TAG_BYTES: usize = 1 << 10;

/// The bases of a read that one record holds.
pub(super) struct Excerpt {
    /// Along the read as sequenced.
    pub kept: Range<usize>,
    pub is_reverse: bool,
    /// The read has so many records that this one must not cost as much as the whole read.
    pub is_brief: bool,
}

/// The tags that the records of one read take over.
#[derive(Default)]
pub(super) struct Carried {
    kept: Vec<u8>,
    parsed: Vec<u8>,
    /// The tags of one record that differ from those of the read.
    changed: std::cell::RefCell<Vec<u8>>,
}

impl Carried {
    /// Of two tags with one name the first is kept.
    #[inline(always)]
    pub(super) fn collect(&mut self, read: &Read<'_>, settings: &Settings, keep_read_group: bool) {
        self.kept.clear();
        if !read.tags.is_empty() || settings.style.copy_comment {
            self.sift(read, settings, keep_read_group);
        }
    }

    fn sift(&mut self, read: &Read<'_>, settings: &Settings, keep_read_group: bool) {
        self.parsed.clear();
        if settings.style.copy_comment {
            read.comment
                .split(|&byte| byte == b'\t')
                .for_each(|field| tags::push_parsed(field, &mut self.parsed));
        }
        let is_replaced = |tag: &Tag| match &tag.name {
            b"RG" => !keep_read_group,
            b"tp" | b"cg" => settings.format == Format::Paf,
            b"pa" => tag.kind == b'f' || !settings.alt_contigs.is_empty(),
            b"XR" | b"XG" | b"XM" => settings.methylation.library.is_some(),
            b"XB" => settings.style.scored_alternatives,
            b"ms" => tag.text_kind() == b'i' || settings.mate_score,
            name => OURS.contains(&name),
        };
        // These must agree with the read group's line.
        let is_of_old_group = |tag: &Tag| !keep_read_group && matches!(&tag.name, b"LB" | b"PU");
        let from_record =
            tags::iterate(read.tags).filter(|tag| !is_stale(tag, read) && !is_of_old_group(tag));
        for tag in from_record.chain(tags::iterate(&self.parsed)) {
            if !is_replaced(&tag) && tag.is_printable() && tags::find(&self.kept, tag.name).is_none() {
                tag.push(&mut self.kept);
            }
        }
    }

    /// In BAM's form, and as they are true of the whole read.
    pub(super) fn tags(&self) -> &[u8] {
        &self.kept
    }

    /// Appends the tags as they are true of `excerpt`.
    #[inline(always)]
    pub(super) fn push<S: Syntax>(
        &self,
        read: &Read<'_>,
        excerpt: impl FnOnce() -> Excerpt,
        out: &mut Vec<u8>,
    ) {
        if !self.kept.is_empty() {
            self.push_fitted::<S>(read, &excerpt(), out);
        }
    }

    fn push_fitted<S: Syntax>(&self, read: &Read<'_>, excerpt: &Excerpt, out: &mut Vec<u8>) {
        let is_whole = excerpt.kept.len() == read.bases.len();
        let is_affordable = |bytes: usize| !excerpt.is_brief || bytes <= BRIEF_TAG_BYTES;
        let changed = &mut *self.changed.borrow_mut();
        changed.clear();
        for tag in tags::iterate(&self.kept) {
            let is_along = ALONG_SEQ.contains(&&tag.typed_name());
            if is_along && tag.items().len() == read.bases.len() * tag.item_bytes() {
                push_along(tag, read, excerpt, changed);
                tags::iterate(changed).for_each(|tag| S::tag(tag, out));
                changed.clear();
            } else if is_affordable(tag.value.len())
                && !(is_along && tag.name[0].is_ascii_uppercase())
                && (is_whole || !modifications::has(tag))
            {
                // A local name of another length is another program's tag; a standard one is broken.
                S::tag(tag, out);
            }
        }
        if !is_whole
            && is_affordable(read.bases.len())
            && modifications::clip(&self.kept, read.bases, excerpt.kept.clone(), changed).is_some()
        {
            tags::iterate(changed).for_each(|tag| S::tag(tag, out));
        }
    }
}

/// Whether a tag of BAM or CRAM input tells of an earlier alignment.
fn is_stale(tag: &Tag<'_>, read: &Read<'_>) -> bool {
    // Bismark's calls come with XG. Alone, XM:Z is Drop-seq's UMI.
    let is_call = || tag.typed_name() == *b"XMZ" && tags::find(read.tags, *b"XG").is_some();
    STANDARD_ALIGNMENT.contains(&&tag.name)
        || read.earlier.is_aligned && (MAPPERS_ALIGNMENT.contains(&&tag.typed_name()) || is_call())
}

/// Appends a tag of [`ALONG_SEQ`], cut and turned as SEQ is.
fn push_along(tag: Tag<'_>, read: &Read<'_>, excerpt: &Excerpt, out: &mut Vec<u8>) {
    let (len, Range { start, end }, width) = (read.bases.len(), excerpt.kept.clone(), tag.item_bytes());
    if start == end {
        return;
    }
    let (start, end) = if read.earlier.is_reverse { (len - end, len - start) } else { (start, end) };
    let items = &tag.items()[start * width..end * width];
    out.extend_from_slice(&tag.typed_name());
    if tag.kind == b'B' {
        out.extend_from_slice(&tag.value[..ARRAY_HEAD_BYTES - 4]);
        out.extend_from_slice(&((end - start) as u32).to_le_bytes());
    }
    if excerpt.is_reverse == read.earlier.is_reverse {
        out.extend_from_slice(items);
    } else if BASES.contains(&&tag.name) && items.is_ascii() {
        push_reverse_complement(Simd::best(), items, out);
    } else {
        out.extend(items.rchunks(width).flatten());
    }
    out.extend((tag.kind == b'Z').then_some(0));
}
