//! One stream decoder for every inner code: words go in with a tag, and come out in any order.

use gmac_ldpc::{Decoder, DecoderConfig, Quantizer};

use super::LinearCode;
use super::bch::BchDecoder;
use crate::Result;

/// A word that has left the decoder.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Word<'a> {
    pub(crate) tag: usize,
    /// Whether `payload` is that of a codeword which the decoder settled on.
    pub(crate) converged: bool,
    pub(crate) iterations: u32,
    pub(crate) payload: &'a [u64],
    /// With OSD, unless the word converged: payloads back to back, likeliest first.
    pub(crate) candidates: &'a [u64],
}

impl Word<'_> {
    /// The likeliest payload, for a receiver that has nothing to check a list by.
    pub(crate) fn decision(&self) -> &[u64] {
        self.candidates.get(..self.payload.len()).unwrap_or(self.payload)
    }
}

/// Its methods are those of [`Decoder`].
pub(crate) enum InnerDecoder {
    Ldpc(Box<Decoder>),
    Bch(Box<BchDecoder>),
}

impl InnerDecoder {
    pub(crate) fn new(code: &LinearCode, config: &DecoderConfig) -> Result<Self> {
        Ok(match &code.bch {
            None => Self::Ldpc(Box::new(Decoder::new(&code.code, config)?)),
            Some(bch) => Self::Bch(Box::new(BchDecoder::new(bch, &code.code, config)?)),
        })
    }

    pub(crate) fn lanes(&self) -> usize {
        match self {
            Self::Ldpc(decoder) => decoder.lanes(),
            Self::Bch(_) => 1,
        }
    }

    pub(crate) fn is_idle(&self) -> bool {
        match self {
            Self::Ldpc(decoder) => decoder.is_idle(),
            Self::Bch(decoder) => decoder.is_idle(),
        }
    }

    pub(crate) fn push(&mut self, tag: usize, llrs: &[f32]) {
        match self {
            Self::Ldpc(decoder) => decoder.push(tag, llrs),
            Self::Bch(decoder) => decoder.push(tag, llrs),
        }
    }

    pub(crate) fn quantizer(&self) -> Option<Quantizer> {
        match self {
            Self::Ldpc(decoder) => decoder.quantizer(),
            Self::Bch(_) => None,
        }
    }

    pub(crate) fn push_fixed(&mut self, tag: usize, llrs: &[i8]) {
        match self {
            Self::Ldpc(decoder) => decoder.push_fixed(tag, llrs),
            Self::Bch(_) => unreachable!("a BCH decoder offers no quantizer"),
        }
    }

    pub(crate) fn step(&mut self) -> impl Iterator<Item = Word<'_>> {
        let (mut propagated, mut algebraic) = match self {
            Self::Ldpc(decoder) => (Some(decoder.step()), None),
            Self::Bch(decoder) => (None, decoder.step()),
        };
        std::iter::from_fn(move || match &mut propagated {
            Some(words) => words.next().map(|word| Word {
                tag: word.tag,
                converged: word.converged,
                iterations: word.iterations,
                payload: word.payload,
                candidates: word.candidates,
            }),
            None => algebraic.take(),
        })
    }
}
