//! CIGAR operations, packed as BAM packs them.

/// The operations that qmap writes, with BAM's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A read base against a reference base, equal or not.
    Match = 0,
    /// A read base that the reference lacks.
    Insertion = 1,
    /// A reference base that the read lacks.
    Deletion = 2,
    SoftClip = 4,
}

/// A run of one operation: its length above BAM's four-bit number.
#[derive(Clone, Copy, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(crate) struct Op(u32);

impl Op {
    pub(crate) fn new(kind: Kind, len: usize) -> Self {
        Self((len as u32) << 4 | kind as u32)
    }

    pub(crate) fn len(self) -> usize {
        (self.0 >> 4) as usize
    }

    pub(crate) fn kind(self) -> Kind {
        match self.0 & 15 {
            0 => Kind::Match,
            1 => Kind::Insertion,
            2 => Kind::Deletion,
            _ => Kind::SoftClip,
        }
    }

    pub(crate) fn letter(self) -> u8 {
        b"MIDNS"[self.kind() as usize]
    }
}

impl std::fmt::Debug for Op {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}{}", self.len(), self.letter() as char)
    }
}

/// Appends a run, joining it to the last one if that is of the same kind.
pub(crate) fn push(cigar: &mut Vec<Op>, kind: Kind, len: usize) {
    match cigar.last_mut() {
        _ if len == 0 => {}
        Some(last) if last.kind() == kind => *last = Op::new(kind, last.len() + len),
        _ => cigar.push(Op::new(kind, len)),
    }
}

/// The number of reference bases under an alignment.
pub(crate) fn reference_len(cigar: &[Op]) -> usize {
    let on_reference = |op: &&Op| matches!(op.kind(), Kind::Match | Kind::Deletion);
    cigar.iter().filter(on_reference).map(|op| op.len()).sum()
}

/// The bases clipped at the left and at the right.
pub(crate) fn clips(cigar: &[Op]) -> (usize, usize) {
    let clip = |op: Option<&Op>| op.filter(|op| op.kind() == Kind::SoftClip).map_or(0, |op| op.len());
    (clip(cigar.first()), clip(cigar.last()))
}

/// Appends the text form, such as `5S90M2D5M`.
pub(crate) fn write_text(cigar: &[Op], text: &mut Vec<u8>) {
    for op in cigar {
        text.extend_from_slice(itoa::Buffer::new().format(op.len()).as_bytes());
        text.push(op.letter());
    }
}
