//! Optical duplicates: pairs of one set that lie close together on the flow cell.

use std::collections::BTreeSet;

/// What the bits of a [`Site`] can tell apart.
pub(super) const MOST_GROUPS: usize = (1 << 15) - 1;

/// Where a pair was sequenced. From the top: whether its first mate is the reverse one of two that
/// differ in strand, its read group, and 16 bits each of tile, x and y, which is all that Picard keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(super) struct Site(u64);

/// Makes the order of 16-bit numbers that of Java's `short`.
const SIGN: u16 = 1 << 15;

/// The tile, x and y of a name that holds none.
const NOWHERE: u16 = u16::MAX;

impl Site {
    pub(super) fn new(name: &[u8], group: u16, is_turned: bool) -> Self {
        let head = u64::from(is_turned) << 15 | u64::from(group);
        let numbers = tile_x_y(name).unwrap_or([NOWHERE; 3]);
        Self(numbers.iter().fold(head, |site, number| site << 16 | u64::from(number ^ SIGN)))
    }

    pub(super) fn group(self) -> u16 {
        (self.0 >> 48) as u16 & !SIGN
    }

    /// The tile, x and y, by which Picard breaks ties in quality.
    pub(super) fn spot(self) -> u64 {
        self.0 << 16
    }

    /// Only sites that agree in this are compared.
    fn surface(self) -> u64 {
        self.0 >> 32
    }

    fn x(self) -> u16 {
        (self.0 >> 16) as u16
    }

    fn y(self) -> u16 {
        self.0 as u16
    }
}

/// The last three fields of one of Illumina's names, which have five or seven. A field's number
/// ends at its first other letter, as in `1973#0`.
fn tile_x_y(name: &[u8]) -> Option<[u16; 3]> {
    let mut fields = name.rsplit(|&byte| byte == b':');
    let mut number = || {
        let field = fields.next()?;
        let (sign, field) = field.strip_prefix(b"-").map_or((1, field), |rest| (u16::MAX, rest));
        field.first().filter(|byte| byte.is_ascii_digit())?;
        let digits = field.iter().take_while(|byte| byte.is_ascii_digit());
        let add = |number: u16, digit: &u8| number.wrapping_mul(10).wrapping_add((digit - b'0').into());
        Some(digits.fold(0, add).wrapping_mul(sign))
    };
    let (y, x, tile) = (number()?, number()?, number()?);
    matches!(fields.count(), 2 | 4).then_some([tile, x, y])
}

/// All but one of each cluster among the sorted `sites`. Closeness is passed on from site to site.
pub(super) fn count(sites: &[Site], distance: u16) -> u64 {
    let surfaces = sites.chunk_by(|left, right| left.surface() == right.surface());
    let is_shared = |sites: &&[Site]| sites.len() > 1 && sites[0].surface() as u16 ^ SIGN != NOWHERE;
    surfaces.filter(is_shared).map(|sites| count_on_surface(sites, distance)).sum()
}

/// A sweep along x. The sites in reach on one side of a new one are in reach of each other, so they
/// are joined already, and only the nearest on each side needs a look.
fn count_on_surface(sites: &[Site], distance: u16) -> u64 {
    let mut parents: Vec<usize> = (0..sites.len()).collect();
    let root = |parents: &mut [usize], mut site: usize| {
        while parents[site] != site {
            (parents[site], site) = (parents[parents[site]], parents[site]);
        }
        site
    };
    let (mut in_reach, mut oldest, mut joins) = (BTreeSet::<(u16, usize)>::new(), 0, 0);
    for (number, site) in sites.iter().enumerate() {
        while site.x() - sites[oldest].x() > distance {
            in_reach.remove(&(sites[oldest].y(), oldest));
            oldest += 1;
        }
        let own = (site.y(), number);
        for &(y, other) in
            [in_reach.range(..own).next_back(), in_reach.range(own..).next()].into_iter().flatten()
        {
            let roots = [number, other].map(|site| root(&mut parents, site));
            if y.abs_diff(site.y()) <= distance && roots[0] != roots[1] {
                parents[roots[0]] = roots[1];
                joins += 1;
            }
        }
        in_reach.insert(own);
    }
    joins
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_names_of_five_or_seven_fields_have_a_site() {
        for name in ["m:1:12:34:56", "m:7:cell:1:12:34:56", "m:1:12:34:56#ACGT", "m:1:12:34:65592"] {
            assert_eq!(tile_x_y(name.as_bytes()), Some([12, 34, 56]), "{name}");
        }
        for name in
            ["r", "12:34:56", "m:7:1:12:34:56", "m:1:12:x:56", "m:1:12:34:", "m:7:cell:1:12:34:56:ACGT"]
        {
            assert_eq!(tile_x_y(name.as_bytes()), None, "{name}");
        }
    }

    #[test]
    fn sweep_finds_the_clusters_that_comparing_all_pairs_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut point = |_| [random.u16(..2), random.u16(..2), random.u16(..40), random.u16(..40)];
            let points: Vec<[u16; 4]> = (0..60).map(&mut point).collect();
            let distance = random.u16(..12);
            let mut clusters: Vec<usize> = (0..points.len()).collect();
            for (left, right) in (0..points.len()).flat_map(|left| (0..left).map(move |right| (left, right)))
            {
                let apart = |axis: usize| points[left][axis].abs_diff(points[right][axis]);
                if apart(0) + apart(1) == 0 && apart(2).max(apart(3)) <= distance {
                    let (from, to) = (clusters[left], clusters[right]);
                    clusters.iter_mut().filter(|cluster| **cluster == from).for_each(|cluster| *cluster = to);
                }
            }
            let site = |&[group, tile, x, y]: &[u16; 4]| {
                Site::new(format!("m:1:{tile}:{x}:{y}").as_bytes(), group, false)
            };
            let mut sites: Vec<Site> =
                points.iter().map(site).chain([Site::new(b"r", 0, false); 2]).collect();
            sites.sort_unstable();
            assert_eq!(count(&sites, distance) as usize, points.len() - BTreeSet::from_iter(clusters).len());
        }
    }
}
