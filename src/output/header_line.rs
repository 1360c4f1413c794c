//! One line of a SAM header.

use std::collections::HashSet;

/// Turns `\t`, `\n` and `\\` into what they stand for.
pub(super) fn unescape(text: &str) -> String {
    let pieces: Vec<_> =
        text.split(r"\\").map(|piece| piece.replace(r"\t", "\t").replace(r"\n", "\n")).collect();
    pieces.join(r"\")
}

/// The value of a header line's field.
pub(super) fn field<'a>(line: &'a str, tag: &str) -> Option<&'a str> {
    line.split('\t').skip(1).find_map(|field| field.strip_prefix(tag)?.strip_prefix(':'))
}

/// Says what is wrong with a header line, if anything.
pub(super) fn check_line(line: &str) -> std::result::Result<(), String> {
    if line.chars().any(|letter| letter.is_control() && letter != '\t') {
        return Err("it holds a line break or another control character".to_owned());
    }
    let (kind, fields) = line.split_once('\t').ok_or("it has no tab")?;
    let required: &[&str] = match kind {
        "@CO" => return Ok(()),
        "@HD" => &["VN"],
        "@SQ" => &["SN", "LN"],
        "@RG" | "@PG" => &["ID"],
        _ => return Err(format!("`{kind}` is not one of @HD, @SQ, @RG, @PG and @CO")),
    };
    let mut tags = HashSet::new();
    for field in fields.split('\t') {
        match field.as_bytes() {
            &[first, second, b':', _, ..]
                if first.is_ascii_alphabetic() && second.is_ascii_alphanumeric() =>
            {
                if !tags.insert(&field[..2]) {
                    return Err(format!("it has two {} fields", &field[..2]));
                }
            }
            _ => return Err(format!("`{field}` is not a two-letter tag, a colon and a value")),
        }
    }
    required.iter().find(|tag| !tags.contains(*tag)).map_or(Ok(()), |tag| Err(format!("it has no {tag}")))
}
