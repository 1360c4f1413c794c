//! The SAM header.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::io::Read;

use super::header_line::{check_line, field, unescape};
use super::read_group::ReadGroup;
use super::text::push_number;
use crate::error::{Error, Result};
use crate::reference::Reference;

/// What goes into the header besides the contigs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Header {
    /// The groups that the user gave. Reads go in the first unless their encoder is told otherwise.
    pub read_groups: Vec<ReadGroup>,
    /// The numbers of the contigs that get `AH:*`. Their records are never hard-clipped.
    pub alt_contigs: BTreeSet<usize>,
    /// The numbers of the contigs that get `TP:circular`.
    pub circular_contigs: BTreeSet<usize>,
    /// For `XR`: what each contig's title says after its name. Empty unless that is asked for.
    pub contig_comments: Vec<Vec<u8>>,
    /// For `@PG`; any characters will do.
    pub command_line: String,
    /// Checked lines from the user.
    added: Vec<String>,
    /// Lines from the header of the reads.
    carried: Vec<String>,
}

impl Header {
    /// A header that records the command line of this process.
    pub(crate) fn new(read_groups: impl IntoIterator<Item = ReadGroup>) -> Self {
        let words: Vec<_> = std::env::args_os().map(|word| word.to_string_lossy().into_owned()).collect();
        Self {
            read_groups: read_groups.into_iter().collect(),
            command_line: words.join(" "),
            ..Self::default()
        }
    }

    /// The first sample that the user's read groups name.
    pub(crate) fn sample(&self) -> Option<&str> {
        self.read_groups.iter().find_map(ReadGroup::sample)
    }

    /// Takes an argument of bwa mem's `-H`: lines if it starts with `@`, otherwise the name of a
    /// file whose lines that start with `@` are taken.
    pub(crate) fn add(&mut self, argument: &str) -> Result<()> {
        /// A dictionary of a million contigs fits.
        const MOST_FILE_BYTES: u64 = 256 << 20;
        let is_text = argument.starts_with('@');
        let mut text = String::new();
        if !is_text {
            let read = std::fs::File::open(argument)
                .and_then(|file| file.take(MOST_FILE_BYTES).read_to_string(&mut text))
                .map_err(|error| Error::io(argument, error))?;
            if read as u64 == MOST_FILE_BYTES {
                return Err(Error::file(argument, "too large for a file of header lines"));
            }
        }
        let text = unescape(if is_text { argument } else { text.trim_start_matches('\u{feff}') });
        for (number, line) in text.lines().enumerate().filter(|(_, line)| line.starts_with('@')) {
            check_line(line).map_err(|cause| match is_text {
                true => Error::usage(format_args!("header line: {cause}")),
                false => Error::file(argument, format_args!("line {}: {cause}", number + 1)),
            })?;
            self.added.push(line.to_owned());
        }
        Ok(())
    }

    /// Keeps the read groups, programs and comments from the header of unaligned BAM or CRAM.
    pub(crate) fn carry(&mut self, text: &[u8]) {
        for line in String::from_utf8_lossy(text).lines() {
            let wanted = ["@RG\t", "@PG\t", "@CO\t"].iter().any(|kind| line.starts_with(kind));
            if wanted && !line.contains('\0') {
                self.carried.push(line.to_owned());
            }
        }
    }

    /// The lines other than `@HD`, `@SQ` and qmap's `@PG`. Of two with one ID, the first counts.
    fn other_lines(&self) -> Vec<&str> {
        // `-R` puts every read in its group, which leaves the carried groups empty.
        let keeps_groups = self.read_groups.is_empty();
        let carried = self.carried.iter().filter(|line| keeps_groups || !line.starts_with("@RG"));
        let mut seen = HashSet::new();
        (self.read_groups.iter().map(ReadGroup::line))
            .chain(carried.chain(&self.added).map(String::as_str))
            .filter(|line| !line.starts_with("@HD") && !line.starts_with("@SQ"))
            .filter(|line| line.starts_with("@CO") || seen.insert((&line[..3], field(line, "ID"))))
            .collect()
    }

    pub(super) fn read_group_lines(&self) -> impl Iterator<Item = &str> {
        self.other_lines().into_iter().filter(|line| line.starts_with("@RG"))
    }

    /// The whole text. `checksums` is empty, or holds the MD5 of each contig.
    pub(super) fn text(
        &self,
        reference: &Reference,
        sorted: bool,
        checksums: &[[u8; 16]],
    ) -> Result<Vec<u8>> {
        let first = match self.added.iter().find(|line| line.starts_with("@HD")) {
            _ if sorted => "@HD\tVN:1.6\tSO:coordinate",
            Some(line) => line,
            None => "@HD\tVN:1.6\tSO:unsorted\tGO:query",
        };
        let mut text = format!("{first}\n").into_bytes();
        self.push_contigs(reference, checksums, &mut text)?;
        let others = self.other_lines();
        for line in others.iter().copied().chain([self.program_line(&others).as_str()]) {
            text.extend_from_slice(line.as_bytes());
            text.push(b'\n');
        }
        Ok(text)
    }

    /// The user's `@SQ` lines add their fields to ours; they cannot change the contigs.
    fn push_contigs(&self, reference: &Reference, checksums: &[[u8; 16]], text: &mut Vec<u8>) -> Result<()> {
        let mut given: HashMap<&[u8], &str> = (self.added.iter().filter(|line| line.starts_with("@SQ")))
            .map(|line| (field(line, "SN").unwrap_or_default().as_bytes(), line.as_str()))
            .collect();
        let mismatch = |line: &str| {
            let [name, len] = ["SN", "LN"].map(|tag| field(line, tag).unwrap_or_default());
            Error::usage(format_args!("header line: the reference has no contig {name} of {len} bases"))
        };
        for contig in 0..reference.contig_count() {
            let (name, len) = (reference.contig_name(contig), reference.contig_range(contig).len());
            text.extend_from_slice(b"@SQ\tSN:");
            text.extend_from_slice(name);
            text.extend_from_slice(b"\tLN:");
            push_number(len as u32, text);
            if let Some(checksum) = checksums.get(contig) {
                text.extend_from_slice(format!("\tM5:{:032x}", u128::from_be_bytes(*checksum)).as_bytes());
            }
            let line = given.remove(name);
            for (contigs, tag, value) in
                [(&self.alt_contigs, "AH", "*"), (&self.circular_contigs, "TP", "circular")]
            {
                if contigs.contains(&contig) && line.is_none_or(|line| field(line, tag).is_none()) {
                    text.extend_from_slice(format!("\t{tag}:{value}").as_bytes());
                }
            }
            if let Some(line) = line {
                if field(line, "LN").and_then(|len| len.parse().ok()) != Some(len) {
                    return Err(mismatch(line));
                }
                let ours: &[&str] = if checksums.is_empty() { &["SN", "LN"] } else { &["SN", "LN", "M5"] };
                for extra in line.split('\t').skip(1).filter(|extra| !ours.contains(&&extra[..2])) {
                    text.push(b'\t');
                    text.extend_from_slice(extra.as_bytes());
                }
            }
            text.push(b'\n');
        }
        given.into_values().min().map_or(Ok(()), |line| Err(mismatch(line)))
    }

    /// qmap's `@PG` line. As in samtools, there is one for each chain of programs among the `others`.
    pub(crate) fn program_line(&self, others: &[&str]) -> String {
        let programs = || others.iter().filter(|line| line.starts_with("@PG"));
        let [taken, followed]: [HashSet<&str>; 2] =
            ["ID", "PP"].map(|tag| programs().filter_map(|line| field(line, tag)).collect());
        let ends = programs().filter_map(|line| field(line, "ID")).filter(|id| !followed.contains(id));
        let mut links: Vec<String> = ends.map(|id| format!("\tPP:{id}")).collect();
        links.resize(links.len().max(1), String::new());
        let ids = std::iter::once("qmap".to_owned())
            .chain((1..).map(|number| format!("qmap.{number}")))
            .filter(|id| !taken.contains(id.as_str()));
        let mut command = if self.command_line.is_empty() { "" } else { "\tCL:" }.to_owned();
        for letter in self.command_line.chars() {
            if letter.is_control() { command.extend(letter.escape_default()) } else { command.push(letter) }
        }
        let version = env!("CARGO_PKG_VERSION");
        let line = |(link, id)| format!("@PG\tID:{id}\tPN:qmap\tVN:{version}{link}{command}");
        links.iter().zip(ids).map(line).collect::<Vec<_>>().join("\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(header: &Header) -> Result<String> {
        let text = header.text(&Reference::from_letters(&["ACGT", "NN"]), false, &[])?;
        Ok(String::from_utf8(text).unwrap().replace(env!("CARGO_PKG_VERSION"), "V").replace('\t', "|"))
    }

    #[test]
    fn joins_the_users_lines_the_reads_lines_and_ours() {
        let mut header = Header { command_line: "qmap -R a\tb\n".to_owned(), ..Header::default() };
        header.carry(b"@HD\tVN:1.0\n@SQ\tSN:old\tLN:1\n@RG\tID:old\n@PG\tID:qmap\n@CO\thello\n");
        header.add(r"@SQ\tSN:c1\tLN:2\tAS:x\n@RG\tID:old\tSM:again\n@HD\tVN:1.5").unwrap();
        let lines = "@HD|VN:1.5\n@SQ|SN:c0|LN:4\n@SQ|SN:c1|LN:2|AS:x\n@RG|ID:old\n@PG|ID:qmap\n@CO|hello\n\
                     @PG|ID:qmap.1|PN:qmap|VN:V|PP:qmap|CL:qmap -R a\\tb\\n\n";
        assert_eq!(text(&header).unwrap(), lines);
    }

    #[test]
    fn qmap_follows_the_end_of_each_chain_of_programs_whatever_the_order_of_lines() {
        for (carried, ours) in [
            ("ID:trim|PP:demux ID:demux", "ID:qmap|PP:trim"),
            ("ID:c|PP:b ID:qmap ID:a ID:b|PP:a", "ID:qmap.1|PP:c ID:qmap.2|PP:qmap"),
            ("ID:a|PP:b ID:b|PP:a", "ID:qmap"),
        ] {
            let mut header = Header::default();
            carried
                .split(' ')
                .for_each(|line| header.carry(format!("@PG|{line}").replace('|', "\t").as_bytes()));
            let text = text(&header).unwrap();
            let lines = text.lines().filter(|line| line.contains("PN:"));
            let found: Vec<_> = lines.map(|line| line[4..].replace("|PN:qmap|VN:V", "")).collect();
            assert_eq!(found.join(" "), ours);
        }
    }

    #[test]
    fn given_read_group_replaces_the_carried_ones() {
        let mut header = Header::new(Some(ReadGroup::parse(r"@RG\tID:new").unwrap()));
        header.carry(b"@RG\tID:old\n");
        let text = text(&header).unwrap();
        assert!(text.contains("\n@RG|ID:new\n") && !text.contains("ID:old"), "{text}");
    }

    #[test]
    fn alt_and_circular_contigs_are_marked_once() {
        let mut header =
            Header { alt_contigs: [0, 1].into(), circular_contigs: [0].into(), ..Header::default() };
        header.add(r"@SQ\tSN:c1\tLN:2\tAH:c0:1-2").unwrap();
        assert!(
            text(&header).unwrap().contains("\n@SQ|SN:c0|LN:4|AH:*|TP:circular\n@SQ|SN:c1|LN:2|AH:c0:1-2\n")
        );
    }

    #[test]
    fn contig_lines_must_agree_with_the_reference() {
        for line in [r"@SQ\tSN:c0\tLN:5", r"@SQ\tSN:other\tLN:4"] {
            let mut header = Header::default();
            header.add(line).unwrap();
            assert!(text(&header).unwrap_err().to_string().contains("has no contig"));
        }
    }
}
