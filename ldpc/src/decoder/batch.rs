//! Decodes words that are all at hand. The last few would leave most lanes idle, so with OSD, whose
//! batches are small, they go one by one through a decoder with its lanes inside one word.

use super::graph::Graph;
use super::kernel::{self, lanes_of};
use super::packing::Packing;
use super::{Algorithm, Decoded, Decoder, DecoderConfig};
use crate::{Code, Error, Simd};

/// A word that has the lanes to itself takes at most the time of this many lanes of a full decoder.
/// On the NR code of 90 bits in 400, with OSD and AVX-512, it takes that of about 4.
const LANES_PER_SINGLE_WORD: usize = 5;

impl Decoder {
    /// Decodes words that lie back to back in `llrs`, and hands each to `each`, in no fixed order
    /// and with its index as its tag. It fails if `llrs` is not whole words, or pushed words are
    /// under way.
    pub fn decode(&mut self, llrs: &[f32], mut each: impl FnMut(Decoded<'_>)) -> Result<(), Error> {
        let length = self.graph.sent.len();
        if !llrs.len().is_multiple_of(length) {
            return Err(Error::Invalid(format!(
                "{} LLRs are not whole words of {length}; give one for each sent bit",
                llrs.len()
            )));
        }
        if !self.is_idle() {
            return Err(Error::Invalid(
                "pushed words are still being decoded; step until the decoder is idle".into(),
            ));
        }
        for (tag, word) in llrs.chunks_exact(length).enumerate() {
            while !self.has_free_lane() {
                self.step().for_each(&mut each);
            }
            self.push(tag, word);
        }
        while !self.is_idle() && !self.has_few_words() {
            self.step().for_each(&mut each);
        }
        // A word's result depends on its LLRs alone, so the last few may start again, one by one.
        if let Some(single) = &mut self.single {
            self.fresh = 0;
            for lane in lanes_of(std::mem::take(&mut self.busy)) {
                single.push(self.tags[lane], &llrs[self.tags[lane] * length..][..length]);
                while !single.is_idle() {
                    single.step().for_each(&mut each);
                }
            }
        }
        Ok(())
    }

    /// Whether decoding the words under way anew, one by one, is faster if they all fail.
    fn has_few_words(&self) -> bool {
        if self.single.is_none() {
            return false;
        }
        let (words, most) = (self.busy.count_ones() as usize, self.config.iterations as usize);
        let done = lanes_of(self.busy).map(|lane| self.iterations[lane]).min().unwrap_or(0);
        LANES_PER_SINGLE_WORD * words * most <= self.lanes() * (most - done as usize)
    }

    /// The decoder for those words. There is one if OSD follows a fixed-point rule on vectors,
    /// and one word fills enough lanes.
    pub(super) fn single(code: &Code, config: &DecoderConfig) -> Result<Option<Box<Self>>, Error> {
        let has_vectors =
            config.simd != Simd::Portable && config.algorithm != Algorithm::SumProduct;
        if config.osd.is_none() || !has_vectors {
            return Ok(None);
        }
        let graph = Graph::new(code, config.check_order);
        let packing = |lanes| {
            Packing::new(code, &graph, lanes, graph.edges.len() * LANES_PER_SINGLE_WORD / lanes)
        };
        let kernel = kernel::with_packing(&graph, config, &packing);
        let is_single = kernel.lanes() == 1;
        is_single
            .then(|| Self::with_kernel(code, config.clone(), graph, kernel).map(Box::new))
            .transpose()
    }
}
