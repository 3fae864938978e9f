//! Ordered-statistics decoding (Fossorier and Lin, 1995) of any linear code.
//!
//! The most reliable independent columns fix a first codeword. Every way of flipping up to `order`
//! of them gives another, and those that disagree least with the channel make the list.

mod basis;
mod list;
mod search;

use fearless_simd::Simd as _;
use gmac_simd::{baseline, dispatch};

use super::graph::Graph;
use crate::{Code, Error, Simd};
use basis::Basis;
use search::Search;

/// The longest list.
pub(super) const LIST_SIZE: usize = 32;
const MAX_ORDER: u32 = 4;
/// The most bits in the generator matrix, whose elimination then takes about 0.1 s.
const MAX_GENERATOR_BITS: u64 = 1 << 24;
/// The most 64-bit words of trial codewords in one search, which then takes about a second.
const MAX_SEARCH_WORDS: u64 = 1 << 30;

/// An ordered-statistics list decoder, for use alone.
///
/// ```
/// use gmac_ldpc::{Code, Matrix, OsdDecoder};
///
/// let hamming = Matrix::from_rows(7, [[0, 1, 2, 4], [0, 1, 3, 5], [0, 2, 3, 6]])?;
/// let mut decoder = OsdDecoder::new(&Code::from_matrix(&hamming, None)?, 1)?;
/// let list = decoder.list(&[2.0, -0.5, 1.5, 3.0, -0.1, 2.5, 1.0]);
/// assert_eq!(list[0], 0);
/// # Ok::<(), gmac_ldpc::Error>(())
/// ```
pub struct OsdDecoder {
    graph: Graph,
    combined: Vec<f32>,
    osd: Osd,
    list: Vec<u64>,
}

impl OsdDecoder {
    /// Builds a decoder that flips up to `order` bits. It fails above order 4, and where the code
    /// is too large for a word to be decoded in about a second.
    pub fn new(code: &Code, order: u32) -> Result<Self, Error> {
        Self::with_simd(code, order, Simd::best())
    }

    /// The same on a given instruction set, which changes only the speed.
    pub fn with_simd(code: &Code, order: u32, simd: Simd) -> Result<Self, Error> {
        super::require(simd)?;
        let graph = Graph::new(code, super::CheckOrder::Matrix);
        let osd = Osd::new(code, &graph, order, simd)?;
        let list = Vec::with_capacity(LIST_SIZE * graph.payload_words());
        Ok(Self { combined: vec![0.0; osd.columns], graph, osd, list })
    }

    /// The packed payloads of the best codewords found, at most 32, back to back, likeliest first.
    /// LLRs are ln P(0) / P(1); NaN reads as 0, and infinities saturate.
    ///
    /// # Panics
    ///
    /// If there is not one LLR for each sent bit.
    pub fn list(&mut self, llrs: &[f32]) -> &[u64] {
        self.graph.assert_word(llrs.len());
        self.graph.combine(llrs, &mut self.combined);
        self.osd.start(&self.combined);
        self.osd.search(&self.combined);
        self.osd.finish(&self.graph, &mut self.list);
        &self.list
    }
}

impl std::fmt::Debug for OsdDecoder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("OsdDecoder").field("order", &self.osd.order).finish_non_exhaustive()
    }
}

/// One list, gathered from any number of searches with different beliefs.
pub(super) struct Osd {
    /// The leading columns of the graph, which are sent or carry payload.
    pub columns: usize,
    order: u32,
    simd: Simd,
    basis: Basis,
    search: Search,
    channel: Vec<f32>,
}

impl Osd {
    pub fn new(code: &Code, graph: &Graph, order: u32, simd: Simd) -> Result<Self, Error> {
        let columns = graph.payload.iter().fold(graph.received, |n, &j| n.max(j as usize + 1));
        check_size(graph.payload.len(), columns, order)?;
        Ok(Self {
            columns,
            order,
            simd,
            basis: Basis::new(code, graph, columns),
            search: Search::new(columns),
            channel: vec![0.0; columns],
        })
    }

    /// Starts an empty list for a word with these channel LLRs, one for each column.
    pub fn start(&mut self, channel: &[f32]) {
        self.channel.copy_from_slice(channel);
        dispatch!(self.simd, portable = baseline(), |token| token.vectorize(
            #[inline(always)]
            || self.search.start(token, channel),
        ));
    }

    /// Adds to the list the best codewords near `beliefs`, an LLR on any scale for each column.
    pub fn search(&mut self, beliefs: &[f32]) {
        dispatch!(self.simd, portable = baseline(), |token| token.vectorize(
            #[inline(always)]
            || {
                self.basis.choose(token, beliefs);
                self.search.run(token, &self.basis, self.order as usize);
            },
        ));
    }

    /// Writes the list's payloads, ranked by the exact channel metric.
    pub fn finish(&mut self, graph: &Graph, list: &mut Vec<u64>) {
        dispatch!(self.simd, portable = baseline(), |token| token.vectorize(
            #[inline(always)]
            || self.search.list.write_payloads(token, &self.channel, &graph.payload, list),
        ));
    }
}

fn check_size(payload: usize, columns: usize, order: u32) -> Result<(), Error> {
    let (rows, words) = (payload as u64, columns.div_ceil(64) as u64);
    if rows * columns as u64 > MAX_GENERATOR_BITS {
        return Err(Error::TooLarge(format!(
            "OSD of {payload} bits in {columns} needs a generator matrix beyond the limit of \
             {MAX_GENERATOR_BITS} bits; use a shorter code, or no OSD"
        )));
    }
    let patterns =
        |flips| (0..u64::from(flips)).fold(1, |n, i| n * rows.saturating_sub(i) / (i + 1));
    let fits = |&order: &u32| (0..=order).map(patterns).sum::<u64>() * words <= MAX_SEARCH_WORDS;
    let highest = (0..=MAX_ORDER).take_while(fits).last().unwrap_or(0);
    if order > highest {
        return Err(Error::TooLarge(format!(
            "OSD of order {order} on {payload} payload bits would try too many codewords; \
             use order {highest} or less"
        )));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    #[test]
    fn a_list_does_not_depend_on_the_basis_of_the_word_before() {
        let (code, mut random) = (Code::nr(70, 300).unwrap(), Random::new(1));
        let mut used = OsdDecoder::new(&code, 2).unwrap();
        for _ in 0..20 {
            // So few values make many ties, which the order of the rows decides.
            let llrs: Vec<f32> = (0..300).map(|_| random.below(7) as f32 - 3.0).collect();
            assert_eq!(used.list(&llrs), OsdDecoder::new(&code, 2).unwrap().list(&llrs));
        }
    }
}
