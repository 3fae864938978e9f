//! Layered belief-propagation decoders, on many words at once or on many checks of one.

mod algorithm;
mod batch;
mod box_plus;
mod check_order;
mod config;
mod decisions;
mod forward_backward;
mod gather;
mod graph;
mod inter_word;
mod intra_word;
mod kernel;
mod min_sum;
mod osd;
mod osd_stage;
mod packing;
mod posterior;
mod quantizer;
mod rule;
mod siso;
mod soft_output;
mod staging;
mod sum_product;
#[cfg(test)]
mod tests;
mod textbook;

pub use algorithm::Algorithm;
pub use check_order::CheckOrder;
pub use config::DecoderConfig;
pub use osd::OsdDecoder;
pub use quantizer::Quantizer;
pub use siso::{SisoDecoder, SisoState};

use crate::{Code, Error, Simd};
use graph::Graph;
use kernel::{Input, Kernel, lanes_of};
use osd_stage::OsdStage;
use soft_output::{Llrs, SoftOutput};

/// A word that has left the decoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded<'a> {
    /// The tag that the word was pushed with.
    pub tag: usize,
    /// Whether the decisions satisfy every check.
    pub converged: bool,
    /// The iterations that it took.
    pub iterations: u32,
    /// The decisions on the payload: bit i is bit i % 64 of word i / 64, and spare bits are 0.
    pub payload: &'a [u64],
    /// With [`DecoderConfig::osd`], when the word has not converged: the payloads of at most 32
    /// codewords, back to back, likeliest first. Otherwise empty.
    pub candidates: &'a [u64],
    /// Of the sent bits, and of the payload.
    llrs: [Llrs<'a>; 2],
}

impl<'a> Decoded<'a> {
    /// With [`DecoderConfig::soft_output`], the a-posteriori LLR of each sent bit; otherwise empty.
    /// Subtract the pushed LLR for the extrinsic one, if it was under the decoder's clipping level:
    /// 48 for sum-product, 96 steps for box-plus, 48 for min-sum, and 31 for the textbook rules.
    ///
    /// These are the values of belief propagation after the word's last iteration, which OSD does
    /// not change. Turn [`DecoderConfig::early_stop`] off to let them settle. Those of min-sum are
    /// multiples of 1/3 or 1/4, and stop growing beyond 63 such steps. Those of box-plus are
    /// multiples of 1/8 or 1/5, and those of the textbook rules of 1/4.
    pub fn posterior_llrs(&self) -> &'a [f32] {
        self.llrs[0].0
    }

    /// The same for each payload bit, sent or punctured. It is negative where
    /// [`payload`](Self::payload) has a 1.
    pub fn payload_llrs(&self) -> &'a [f32] {
        self.llrs[1].0
    }
}

/// A stream of words through one decoder: each has a SIMD lane, which is free once the word ends.
///
/// A word's result depends on its LLRs alone, never on its lane, its neighbours or the SIMD level.
/// LLRs are ln P(0) / P(1).
///
/// ```
/// use gmac_ldpc::{Algorithm, Code, Decoder, DecoderConfig};
///
/// let code = Code::nr(40, 120)?;
/// let mut word = [0; 2];
/// code.encode(&[0xc0ffee], &mut word);
/// let mut llrs: Vec<f32> =
///     (0..120).map(|i| if word[i / 64] >> (i % 64) & 1 == 0 { 3.0 } else { -3.0 }).collect();
/// llrs[7] = -llrs[7];
///
/// let mut config = DecoderConfig::default();
/// config.algorithm = Algorithm::Auto;
/// let mut decoder = Decoder::new(&code, &config)?;
/// let mut payloads = Vec::new();
/// decoder.decode(&llrs, |decoded| payloads.push(decoded.payload[0]))?;
/// assert_eq!(payloads, [0xc0ffee]);
/// # Ok::<(), gmac_ldpc::Error>(())
/// ```
pub struct Decoder {
    config: DecoderConfig,
    graph: Graph,
    kernel: Box<dyn Kernel>,
    osd_stage: Option<OsdStage>,
    soft_output: Option<SoftOutput>,
    /// The tag of the word in each lane, and its iterations so far.
    tags: Vec<usize>,
    iterations: Vec<u32>,
    /// The lanes that hold a word, and those of them that have not yet had an iteration.
    busy: u64,
    fresh: u64,
    /// One word's LLRs, with the repetitions added up.
    combined: Vec<f32>,
    /// The packed payload of each lane.
    payloads: Vec<u64>,
    /// With OSD, a decoder with its lanes inside one word, for the last words of a batch.
    single: Option<Box<Decoder>>,
}

impl Decoder {
    /// Builds a decoder. It fails on zero iterations, an offset or factor out of range, a SIMD level
    /// that this processor lacks, or an OSD order that [`OsdDecoder::new`] refuses.
    pub fn new(code: &Code, config: &DecoderConfig) -> Result<Self, Error> {
        config.check()?;
        let config = DecoderConfig { algorithm: config.algorithm.for_code(code), ..config.clone() };
        let graph = Graph::new(code, config.check_order);
        let kernel = kernel::new(code, &graph, &config);
        let mut decoder = Self::with_kernel(code, config, graph, kernel)?;
        decoder.single = Self::single(code, &decoder.config)?;
        Ok(decoder)
    }

    fn with_kernel(
        code: &Code,
        config: DecoderConfig,
        graph: Graph,
        kernel: Box<dyn Kernel>,
    ) -> Result<Self, Error> {
        let osd_stage =
            config.osd.map(|order| OsdStage::new(code, &graph, order, config.simd, &*kernel));
        Ok(Self {
            osd_stage: osd_stage.transpose()?,
            soft_output: config.soft_output.then(|| SoftOutput::new(&graph, kernel.lanes())),
            tags: vec![0; kernel.lanes()],
            iterations: vec![0; kernel.lanes()],
            busy: 0,
            fresh: 0,
            combined: vec![0.0; graph.received],
            payloads: vec![0; kernel.lanes() * graph.payload_words()],
            single: None,
            config,
            graph,
            kernel,
        })
    }

    /// How many words are decoded at once. It may be 1 with [`DecoderConfig::intra_word`].
    pub fn lanes(&self) -> usize {
        self.tags.len()
    }

    /// Whether another word can be pushed.
    pub fn has_free_lane(&self) -> bool {
        (self.busy.trailing_ones() as usize) < self.lanes()
    }

    /// Whether no word is being decoded.
    pub fn is_idle(&self) -> bool {
        self.busy == 0
    }

    /// Puts a word into a free lane. NaN reads as 0, and infinities saturate.
    ///
    /// # Panics
    ///
    /// If no lane is free, or there is not one LLR for each sent bit.
    pub fn push(&mut self, tag: usize, llrs: &[f32]) {
        let lane = self.take_lane(tag, llrs.len());
        if let Some(osd_stage) = &mut self.osd_stage {
            osd_stage.start(&self.graph, lane, llrs);
        }
        if self.graph.has_repeats() {
            self.config.simd.vectorize(
                #[inline(always)]
                || self.graph.combine(llrs, &mut self.combined),
            );
            self.kernel.stage(lane, Input::Float(&self.combined));
        } else {
            self.kernel.stage(lane, Input::Float(llrs));
        }
    }

    /// The format of [`push_fixed`](Self::push_fixed), if that gives the same results as
    /// [`push`](Self::push): with any rule but sum-product and no OSD, when no bit is sent twice.
    pub fn quantizer(&self) -> Option<Quantizer> {
        let needs_floats = self.graph.has_repeats() || self.osd_stage.is_some();
        (self.config.algorithm != Algorithm::SumProduct && !needs_floats)
            .then(|| Quantizer::of(self.config.algorithm, &self.graph))
    }

    /// Puts a word of quantised LLRs into a free lane. Values beyond the format's saturate.
    ///
    /// # Panics
    ///
    /// As [`push`](Self::push), and if there is no [`quantizer`](Self::quantizer).
    pub fn push_fixed(&mut self, tag: usize, llrs: &[i8]) {
        assert!(self.quantizer().is_some(), "this decoder has no quantizer: use push");
        let lane = self.take_lane(tag, llrs.len());
        self.kernel.stage(lane, Input::Fixed(llrs));
    }

    fn take_lane(&mut self, tag: usize, length: usize) -> usize {
        self.graph.assert_word(length);
        assert!(self.has_free_lane(), "no lane is free: call step until a word ends");
        let lane = self.busy.trailing_ones() as usize;
        self.busy |= 1 << lane;
        self.fresh |= 1 << lane;
        (self.tags[lane], self.iterations[lane]) = (tag, 0);
        lane
    }

    /// Runs one iteration on all lanes, frees those whose words have ended, and yields these words.
    pub fn step(&mut self) -> impl Iterator<Item = Decoded<'_>> {
        let (ended, converged) = self.advance();
        let size = self.graph.payload_words();
        let Self { tags, iterations, payloads, osd_stage, soft_output, .. } = &*self;
        lanes_of(ended).map(move |lane| Decoded {
            tag: tags[lane],
            converged: converged >> lane & 1 == 1,
            iterations: iterations[lane],
            payload: &payloads[lane * size..][..size],
            candidates: osd_stage.as_ref().map_or(&[], |stage| stage.list(lane)),
            llrs: soft_output.as_ref().map(|output| output.of_lane(lane)).unwrap_or_default(),
        })
    }

    /// Runs one iteration, and returns the lanes that ended and those in which every check holds.
    fn advance(&mut self) -> (u64, u64) {
        if self.is_idle() {
            return (0, 0);
        }
        self.kernel.iterate(&self.graph, std::mem::take(&mut self.fresh));
        let mut ended = self.count_iteration();
        if let Some(osd_stage) = &mut self.osd_stage {
            osd_stage.observe(&*self.kernel, &self.iterations, self.busy);
        }
        if ended == 0 && !self.config.early_stop {
            return (0, 0);
        }
        let converged = self.busy & !self.kernel.decide(&self.graph);
        if self.config.early_stop {
            ended |= converged;
        }
        self.busy &= !ended;
        if ended != 0 {
            self.kernel.read_payloads(&self.graph, ended, &mut self.payloads);
            if let Some(soft_output) = &mut self.soft_output {
                soft_output.collect(&self.graph, &*self.kernel, ended);
            }
        }
        if let Some(osd_stage) = &mut self.osd_stage {
            osd_stage.search(&self.graph, ended & !converged);
        }
        (ended, converged)
    }

    /// Counts an iteration in each lane, and returns the busy ones that have had their last.
    fn count_iteration(&mut self) -> u64 {
        // Idle lanes count too, so that the loop vectorises.
        let (most, mut is_any_last) = (self.config.iterations, false);
        for count in &mut self.iterations {
            *count = count.wrapping_add(1);
            is_any_last |= *count == most;
        }
        let lanes = lanes_of(if is_any_last { self.busy } else { 0 });
        lanes.fold(0, |last, lane| last | u64::from(self.iterations[lane] == most) << lane)
    }
}

fn require(simd: Simd) -> Result<(), Error> {
    if simd.is_available() {
        return Ok(());
    }
    Err(Error::Invalid(format!("this processor has no {simd}; use {}", Simd::best())))
}

impl std::fmt::Debug for Decoder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Decoder").field("config", &self.config).finish_non_exhaustive()
    }
}
