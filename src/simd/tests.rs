use fastrand::Rng;

use super::*;

/// Often the ends of the range, where saturation and signs show.
fn random_lanes<L: Lane>(random: &mut Rng, len: usize) -> Vec<L> {
    let lane = |_| match random.u8(..6) {
        0 => L::MIN.wrapping_add(L::new(random.i64(0..2))),
        1 => L::MAX.wrapping_sub(L::new(random.i64(0..2))),
        2 => L::new(random.i64(-1..2)),
        _ => L::new(random.i64(..)),
    };
    (0..len).map(lane).collect()
}

fn check_lanes<S: Isa, L: Lane>(isa: S, random: &mut Rng) {
    let len = isa.lanes::<L>();
    let [a, b, c] = [(); 3].map(|()| random_lanes::<L>(random, len));
    let [left, right, third] = [&a, &b, &c].map(|lanes| isa.load(lanes));
    let bits = random.u32(..L::BITS);
    let check = |name: &str, found: Vector<S, L>, lane: &dyn Fn(usize) -> L| {
        let mut stored = vec![L::default(); len];
        found.store(&mut stored);
        let expected: Vec<L> = (0..len).map(lane).collect();
        assert_eq!(stored, expected, "{name} in {} bytes of {}: {a:?} {b:?}", S::BYTES, S::NAME);
    };
    let mask = |holds: bool| L::new(-i64::from(holds));

    check("splat", isa.splat(a[0]), &|_| a[0]);
    let group: L::Group = bytemuck::pod_read_unaligned(&bytemuck::cast_slice(&a)[..16]);
    check("repeat", isa.repeat(&group), &|at| a[at % (16 / size_of::<L>())]);
    check("and", left & right, &|at| a[at] & b[at]);
    check("or", left | right, &|at| a[at] | b[at]);
    check("xor", left ^ right, &|at| a[at] ^ b[at]);
    check("not", !left, &|at| !a[at]);
    check("or_either", left.or_either(right, third), &|at| a[at] | b[at] | c[at]);
    check("or_neither", left.or_neither(right, third), &|at| a[at] | !(b[at] | c[at]));
    check("add", left + right, &|at| a[at].wrapping_add(b[at]));
    check("sub", left - right, &|at| a[at].wrapping_sub(b[at]));
    check("saturating_add", left.saturating_add(right), &|at| a[at].saturating_add(b[at]));
    check("saturating_sub", left.saturating_sub(right), &|at| a[at].saturating_sub(b[at]));
    check("min", left.min(right), &|at| a[at].min(b[at]));
    check("max", left.max(right), &|at| a[at].max(b[at]));
    check("equals", left.equals(right), &|at| mask(a[at] == b[at]));
    check("exceeds", left.exceeds(right), &|at| mask(a[at] > b[at]));
    check("select", left.exceeds(right).select(third, left), &|at| if a[at] > b[at] { c[at] } else { a[at] });
    check("shift_left", left << bits, &|at| a[at].shift_left(bits));
    check("shift_right", left >> bits, &|at| a[at].shift_right(bits));
    check("shift_up", left.shift_up(right), &|at| if at == 0 { b[len - 1] } else { a[at - 1] });
    check("shift_down", left.shift_down(right), &|at| if at == len - 1 { b[0] } else { a[at + 1] });

    let tops: u64 = (0..len).map(|at| (a[at].shift_right(L::BITS - 1).value() as u64) << at).sum();
    assert_eq!(left.top_bits(), tops, "{}: {a:?}", S::NAME);
    assert_eq!(left.cast::<u8>().as_slice(), bytemuck::cast_slice::<L, u8>(&a));
    let mut lone = vec![L::default(); len];
    assert!(!isa.load(&lone).any());
    lone[random.usize(..len)] = L::new(1).shift_left(bits);
    assert!(isa.load(&lone).any(), "{}: {lone:?}", S::NAME);
}

fn check_picks<S: Isa>(isa: S, random: &mut Rng) {
    let [table, index] = [(); 2].map(|()| random_lanes::<u8>(random, S::BYTES));
    let expected: Vec<u8> =
        (0..S::BYTES).map(|at| table[at / 16 * 16 + usize::from(index[at]) % 16]).collect();
    assert_eq!(isa.load(&table).pick(isa.load(&index)).as_slice(), expected, "{}", S::NAME);

    let [table, index] = [(); 2].map(|()| random_lanes::<u32>(random, S::BYTES / 4));
    let expected: Vec<u32> = (0..S::BYTES / 4).map(|at| table[at / 4 * 4 + index[at] as usize % 4]).collect();
    assert_eq!(isa.load(&table).pick(isa.load(&index)).as_slice(), expected, "{}", S::NAME);
}

fn check_set<S: Isa>(isa: S, random: &mut Rng) {
    for _ in 0..if cfg!(miri) { 3 } else { 100 } {
        check_lanes::<S, u8>(isa, random);
        check_lanes::<S, i8>(isa, random);
        check_lanes::<S, u16>(isa, random);
        check_lanes::<S, i16>(isa, random);
        check_lanes::<S, u32>(isa, random);
        check_lanes::<S, i32>(isa, random);
        check_lanes::<S, u64>(isa, random);
        check_picks(isa, random);
    }
    if S::Half::BYTES < S::BYTES {
        check_set(isa.half(), random);
    }
}

#[test]
fn every_operation_of_every_instruction_set_does_in_each_lane_what_the_scalar_does() {
    let mut random = Rng::with_seed(1);
    for simd in Simd::available() {
        dispatch!(simd, isa => check_set(isa, &mut random));
    }
}

#[test]
#[cfg(target_arch = "aarch64")]
fn arm_processors_get_neon() {
    assert_eq!(Simd::available().last().map(|simd| simd.name()), Some("neon"));
}
