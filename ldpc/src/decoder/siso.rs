//! The soft-in soft-out decoder for iterative receivers: layered sum-product on odds.

use fearless_simd::{f32x16, mask32x16, prelude::*};

use super::graph::{Graph, with_common_degree};
use crate::{Code, Error};

/// Posterior odds stay between this and its inverse: an LLR of ±64, which leaves a factor of 10¹⁰
/// for a message before an `f32` overflows.
const MAX_ODDS: f32 = 1e28;

/// A soft-in soft-out (SISO) decoder of sixteen words at once, for a receiver that iterates between
/// a detector and the code.
///
/// Unlike [`Decoder`](super::Decoder), it keeps its check-to-variable messages while the channel
/// values change, never stops by itself, and is inlined into the caller's SIMD kernel. All values
/// are odds, P(0) / P(1) = e^LLR, so that the tanh rule needs neither exp nor ln. For each check c
/// in turn, with Q the posterior odds and R the messages:
///
/// ```text
/// q_v  = Q_v / R_cv                               variable to check
/// t_v  = α ∏ (q_u − 1) / (q_u + 1),  over u ≠ v   the product of tanh(LLR / 2), scaled
/// R_cv = (1 + t_v) / (1 − t_v)                    check to variable
/// Q_v  = q_v · R_cv
/// ```
///
/// One decoder serves any number of [`SisoState`]s. Every token gives the same bits.
///
/// ```
/// use fearless_simd::{SimdBase, f32x16};
/// use gmac_ldpc::{Code, Matrix, SisoDecoder};
///
/// let parity = Code::from_matrix(&Matrix::from_rows(3, [[0, 1, 2]])?, None)?;
/// let (decoder, simd) = (SisoDecoder::new(&parity, 0.98)?, gmac_simd::baseline());
/// let mut state = decoder.new_state(simd);
/// let channel = [9.0, 9.0, 1.0].map(|odds| f32x16::splat(simd, odds));
/// decoder.decode(&mut state, decoder.sent_columns(), &channel, 1);
/// assert!(state.posterior_odds()[2][0] > 4.0);
/// # Ok::<(), gmac_ldpc::Error>(())
/// ```
pub struct SisoDecoder {
    graph: Graph,
    check_degrees: Vec<usize>,
    check_scale: f32,
}

/// The messages and posteriors of sixteen words, one in each lane.
pub struct SisoState<S: Simd> {
    simd: S,
    /// Q, for each column.
    posterior_odds: Vec<f32x16<S>>,
    /// R, for each edge.
    check_to_var: Vec<f32x16<S>>,
    /// The lanes whose R count as 1. The next iteration sets them, in one pass for all lanes.
    cleared: u16,
    /// For each edge of the check at work.
    inputs: Vec<Input<S>>,
}

/// What a check remembers of an edge between its forward and backward pass.
#[derive(Clone, Copy)]
struct Input<S: Simd> {
    var_to_check: f32x16<S>,
    tanh: f32x16<S>,
    product_of_earlier: f32x16<S>,
}

impl<S: Simd> Input<S> {
    #[inline(always)]
    fn blank(one: f32x16<S>) -> Self {
        Self { var_to_check: one, tanh: one, product_of_earlier: one }
    }
}

impl SisoDecoder {
    /// Builds a decoder whose checks scale their product by α = `check_scale`. That bounds their
    /// LLRs by 2 atanh α, and offsets the overconfidence that short cycles cause. It fails unless
    /// 0 < α < 1.
    pub fn new(code: &Code, check_scale: f32) -> Result<Self, Error> {
        if !(check_scale > 0.0 && check_scale < 1.0) {
            return Err(Error::Invalid(format!(
                "a check scale of {check_scale} is not between 0 and 1; try 0.98"
            )));
        }
        let graph = Graph::with_every_check(code);
        let check_degrees = graph
            .runs()
            .flat_map(|(degree, edges)| std::iter::repeat_n(degree, edges.len() / degree))
            .collect();
        Ok(Self { graph, check_degrees, check_scale })
    }

    /// The column of each sent bit. Columns are numbered in the order in which they are first sent,
    /// so this is also the index of the first copy of a repeated bit.
    pub fn sent_columns(&self) -> &[u32] {
        &self.graph.sent
    }

    /// The column of each payload bit.
    pub fn payload_columns(&self) -> &[u32] {
        &self.graph.payload
    }

    /// A state that knows nothing of any word.
    pub fn new_state<S: Simd>(&self, simd: S) -> SisoState<S> {
        let one = f32x16::splat(simd, 1.0);
        SisoState {
            simd,
            posterior_odds: vec![one; self.graph.columns],
            check_to_var: vec![one; self.graph.edges.len()],
            cleared: 0,
            inputs: vec![Input::blank(one); self.graph.max_degree()],
        }
    }

    /// Runs further iterations with new channel odds, which replace the last ones. `channel[i]` is
    /// positive and belongs to column `columns[i]`; a column may occur any number of times.
    ///
    /// Call it inside the token's `vectorize`, from code marked `#[inline(always)]`.
    ///
    /// # Panics
    ///
    /// If the slices differ in length, a column does not exist, or the state is of another size.
    #[inline(always)]
    pub fn decode<S: Simd>(
        &self,
        state: &mut SisoState<S>,
        columns: &[u32],
        channel: &[f32x16<S>],
        iterations: usize,
    ) {
        assert_eq!(columns.len(), channel.len(), "each channel value needs its column");
        assert_eq!(state.check_to_var.len(), self.graph.edges.len(), "the state is another code's");
        let SisoState { simd, posterior_odds, check_to_var, cleared, inputs } = state;
        let one = f32x16::splat(*simd, 1.0);
        if *cleared != 0 {
            let lanes = mask32x16::from_bitmask(*simd, std::mem::take(cleared).into());
            for message in &mut *check_to_var {
                *message = lanes.select(one, *message);
            }
        }
        posterior_odds.fill(one);
        multiply_into(posterior_odds, columns, channel);
        multiply_into(posterior_odds, &self.graph.edges, check_to_var);
        let scale = f32x16::splat(*simd, self.check_scale);
        for _ in 0..iterations {
            let (mut edges, mut messages) = (&self.graph.edges[..], &mut check_to_var[..]);
            for &degree in &self.check_degrees {
                let (check, its_messages);
                (check, edges) = edges.split_at(degree);
                (its_messages, messages) = messages.split_at_mut(degree);
                // With a constant degree the inputs stay in registers, if each takes only one.
                with_common_degree!(
                    degree,
                    DEGREE if S::f32s::LEN == 16 => {
                        let (check, inputs) = (&check[..DEGREE], &mut [Input::blank(one); DEGREE]);
                        update_check(check, its_messages, posterior_odds, inputs, scale)
                    },
                    _ => update_check(check, its_messages, posterior_odds, inputs, scale)
                );
            }
        }
    }
}

impl<S: Simd> SisoState<S> {
    /// The a-posteriori odds of each column after the last [`SisoDecoder::decode`]. Divided by a
    /// channel value, they are the extrinsic odds for it.
    #[inline(always)]
    pub fn posterior_odds(&self) -> &[f32x16<S>] {
        &self.posterior_odds
    }

    /// Clears the messages of a lane, from 0 to 15, for a new word.
    pub fn reset_lane(&mut self, lane: usize) {
        assert!(lane < 16, "there is no lane {lane}");
        self.cleared |= 1 << lane;
    }

    /// Takes over the messages of a word from another state of the same decoder. Its posteriors
    /// follow at the next [`SisoDecoder::decode`].
    pub fn copy_lane(&mut self, lane: usize, source: &Self, source_lane: usize) {
        for (message, source) in self.check_to_var.iter_mut().zip(&source.check_to_var) {
            message[lane] = source[source_lane];
        }
        self.cleared = self.cleared & !(1 << lane) | (source.cleared >> source_lane & 1) << lane;
    }
}

/// The variable-node rule: the odds of a column are the product of all that it receives.
#[inline(always)]
fn multiply_into<S: Simd>(odds: &mut [f32x16<S>], columns: &[u32], factors: &[f32x16<S>]) {
    for (&column, &factor) in columns.iter().zip(factors) {
        odds[column as usize] = clip(odds[column as usize] * factor);
    }
}

/// The tanh rule on one check. A forward and a backward pass leave each edge out of its product.
#[inline(always)]
fn update_check<S: Simd>(
    columns: &[u32],
    messages: &mut [f32x16<S>],
    posterior_odds: &mut [f32x16<S>],
    inputs: &mut [Input<S>],
    scale: f32x16<S>,
) {
    let one = f32x16::splat(scale.simd, 1.0);
    let (inputs, mut earlier) = (&mut inputs[..columns.len()], scale);
    for i in 0..columns.len() {
        let var_to_check = posterior_odds[columns[i] as usize] / messages[i];
        let tanh = (var_to_check - 1.0) / (var_to_check + 1.0);
        inputs[i] = Input { var_to_check, tanh, product_of_earlier: earlier };
        earlier *= tanh;
    }
    let mut later = one;
    for i in (0..columns.len()).rev() {
        let Input { var_to_check, tanh, product_of_earlier } = inputs[i];
        let product = product_of_earlier * later;
        later *= tanh;
        messages[i] = (one + product) / (one - product);
        posterior_odds[columns[i] as usize] = clip(var_to_check * messages[i]);
    }
}

#[inline(always)]
fn clip<S: Simd>(odds: f32x16<S>) -> f32x16<S> {
    odds.max(1.0 / MAX_ODDS).min(MAX_ODDS)
}

impl std::fmt::Debug for SisoDecoder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("SisoDecoder")
            .field("check_scale", &self.check_scale)
            .finish_non_exhaustive()
    }
}

impl<S: Simd> std::fmt::Debug for SisoState<S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("SisoState").field("simd", &self.simd).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lane_that_is_reset_or_copied_decodes_like_a_new_one_or_its_source() {
        let decoder = SisoDecoder::new(&Code::nr(20, 60).unwrap(), 0.98).unwrap();
        let simd = gmac_simd::baseline();
        let channel: Vec<_> = (0..60).map(|i| f32x16::splat(simd, 0.5 + (i % 7) as f32)).collect();
        let decode = |state: &mut SisoState<_>| {
            decoder.decode(state, decoder.sent_columns(), &channel, 1);
            state.posterior_odds()[0].to_array()
        };
        let [mut source, mut state] = [(); 2].map(|()| decoder.new_state(simd));
        let [first, second, third] = [(); 3].map(|()| decode(&mut state)[0]);
        assert!(first != second && second != third);
        decode(&mut source);
        source.reset_lane(5);
        state.reset_lane(0);
        state.reset_lane(1);
        state.copy_lane(1, &source, 4);
        state.copy_lane(2, &source, 5);
        assert_eq!(decode(&mut state)[..3], [first, second, first]);
        assert_eq!(decode(&mut state)[..3], [second, third, second]);
    }
}
