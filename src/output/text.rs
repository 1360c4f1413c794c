//! Numbers appended to a buffer, without the cost of `write!`.

/// Appends a number in decimal.
#[inline(always)]
pub(super) fn push_number(number: u32, text: &mut Vec<u8>) {
    const GROUP: u32 = 10_000;
    /// The four digits of each number below `GROUP`, the first in the low byte.
    #[inline(always)]
    fn digits(number: u32) -> u32 {
        let pairs = (number / 100) | (number % 100) << 16;
        // 103 / 1024 divides exactly by ten up to 99.
        let tens = (pairs * 103) >> 10 & 0x000f_000f;
        tens | (pairs - 10 * tens) << 8
    }
    const ZEROS: u32 = u32::from_le_bytes(*b"0000");
    // Copies of a fixed size compile to one store; the surplus is cut off again.
    let push_leading = |number: u32, text: &mut Vec<u8>| {
        let digits = digits(number);
        let blanks = (digits | 1 << 24).trailing_zeros() / 8;
        text.extend_from_slice(&((digits | ZEROS) >> (8 * blanks)).to_le_bytes());
        text.truncate(text.len() - blanks as usize);
    };
    if number < GROUP {
        return push_leading(number, text);
    }
    if number < GROUP * GROUP {
        push_leading(number / GROUP, text);
    } else {
        push_leading(number / (GROUP * GROUP), text);
        text.extend_from_slice(&(digits(number / GROUP % GROUP) | ZEROS).to_le_bytes());
    }
    text.extend_from_slice(&(digits(number % GROUP) | ZEROS).to_le_bytes());
}

#[inline(always)]
pub(super) fn push_signed(number: i32, text: &mut Vec<u8>) {
    if number < 0 {
        text.push(b'-');
    }
    push_number(number.unsigned_abs(), text);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_spelled_as_the_standard_library_spells_them() {
        let mut random = fastrand::Rng::with_seed(1);
        let edges = (0..10).flat_map(|power| [10i32.pow(power) - 1, 10i32.pow(power)]);
        let any = (0..20_000).map(|_| random.i32(..) >> random.u32(..32));
        for number in (-20..20_000).chain(edges).chain([i32::MIN, i32::MAX]).chain(any) {
            let mut text = b"x".to_vec();
            push_signed(number, &mut text);
            assert_eq!(text, format!("x{number}").as_bytes());
        }
    }
}
