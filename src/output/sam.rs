//! Records as SAM text.

use std::io::Write;

use super::fields::{Fields, Syntax};
use super::letters::push_reversed;
use super::tags::{self, Tag};
use super::text::{push_number, push_signed};
use crate::cigar::{Kind, Op};
use crate::reference::Reference;
use crate::simd::Simd;

pub(super) struct Sam;

impl Syntax for Sam {
    #[inline(always)]
    fn start(fields: &Fields<'_>, reference: &Reference, out: &mut Vec<u8>) {
        push_fields(fields, |contig| reference.contig_name(contig), out);
    }

    #[inline(always)]
    fn integer(name: &[u8; 2], value: i32, out: &mut Vec<u8>) {
        out.extend_from_slice(&[b'\t', name[0], name[1], b':', b'i', b':']);
        push_signed(value, out);
    }

    #[inline(always)]
    fn text(name: &[u8; 2], out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
        out.extend_from_slice(&[b'\t', name[0], name[1], b':', b'Z', b':']);
        write(out);
    }

    fn tag(tag: Tag<'_>, out: &mut Vec<u8>) {
        out.extend_from_slice(&[b'\t', tag.name[0], tag.name[1], b':', tag.text_kind(), b':']);
        match tag.kind {
            b'A' => out.extend_from_slice(tag.value),
            b'Z' | b'H' => out.extend_from_slice(tag.text()),
            b'B' => {
                let kind = tag.value[0];
                out.push(kind);
                for item in tag.items().chunks(tag.item_bytes()) {
                    out.push(b',');
                    push_binary_number(kind, item, out);
                }
            }
            kind => push_binary_number(kind, tag.value, out),
        }
    }

    #[inline(always)]
    fn end(_: &Fields<'_>, _: usize, out: &mut Vec<u8>) {
        out.push(b'\n');
    }
}

/// The eleven fixed fields.
#[inline(always)]
pub(super) fn push_fields<'a>(
    fields: &Fields<'_>,
    contig_name: impl Fn(usize) -> &'a [u8],
    out: &mut Vec<u8>,
) {
    out.extend_from_slice(fields.name);
    out.push(b'\t');
    push_number(fields.flags.into(), out);
    let own_contig = fields.place.map(|(contig, _)| contig);
    let push_place = |place, same_as, out: &mut Vec<u8>| {
        let Some((contig, position)) = place else { return out.extend_from_slice(b"\t*\t0\t") };
        if Some(contig) == same_as {
            out.extend_from_slice(b"\t=\t");
        } else {
            out.push(b'\t');
            out.extend_from_slice(contig_name(contig));
            out.push(b'\t');
        }
        push_number(position + 1, out);
        out.push(b'\t');
    };
    push_place(fields.place, None, out);
    push_number(fields.mapq.into(), out);
    out.push(b'\t');
    if fields.cigar.is_empty() {
        out.push(b'*');
    }
    push_cigar(fields.cigar, fields.hard_clipped, out);
    push_place(fields.mate_place, own_contig, out);
    push_signed(fields.template_len, out);
    out.push(b'\t');
    out.extend_from_slice(if fields.bases.is_empty() { b"*" } else { fields.bases });
    out.push(b'\t');
    if fields.qualities.is_empty() {
        out.push(b'*');
    } else if fields.is_reverse() {
        push_reversed(Simd::best(), fields.qualities, 0, out);
    } else {
        out.extend_from_slice(fields.qualities);
    }
}

#[inline(always)]
pub(super) fn push_cigar(cigar: &[Op], hard_clipped: bool, out: &mut Vec<u8>) {
    for op in cigar {
        push_number(op.len() as u32, out);
        out.push(if hard_clipped && op.kind() == Kind::SoftClip { b'H' } else { op.letter() });
    }
}

fn push_binary_number(kind: u8, bytes: &[u8], out: &mut Vec<u8>) {
    let number = tags::integer(kind, bytes);
    match kind {
        // Writing to a vector cannot fail.
        b'f' => drop(write!(out, "{}", f32::from_bits(number as u32))),
        b'c' | b's' | b'i' => push_signed(number as i32, out),
        _ => push_number(number as u32, out),
    }
}
