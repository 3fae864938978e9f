//! The BPR code: columns of the parity-check matrix of a BCH code of length 2^k − 1.

mod list;

use crate::field::arithmetic::Arithmetic;
use crate::field::with_arithmetic;
use crate::{Error, Field, Multiplier, decoder};

/// A code whose words can be told apart after up to T of them have been added.
///
/// The word of a message m in GF(2^k) is (m, m³, …, m^(2T−1)). The XOR of more than T words
/// decodes to a wrong list with probability near 1/T!, which only the caller can detect.
#[derive(Clone, Debug)]
pub struct Bpr {
    field: Field,
    t_max: usize,
}

impl Bpr {
    /// The largest T.
    pub const MAX_MESSAGES: usize = decoder::MAX_DEGREE;

    /// The code for up to `t_max` messages of `k` bits, with k from 2 to 128.
    pub fn new(k: usize, t_max: usize) -> Result<Self, Error> {
        if !(1..=Self::MAX_MESSAGES).contains(&t_max) {
            return Err(Error::ListSize(t_max));
        }
        Ok(Self { field: Field::new(k)?, t_max })
    }

    /// The same code with another multiplier.
    #[must_use]
    pub fn with_multiplier(self, multiplier: Multiplier) -> Self {
        Self { field: self.field.with_multiplier(multiplier), ..self }
    }

    /// Writes the T elements m, m³, …, m^(2T−1). The message 0 has the zero word, so it cannot be received.
    ///
    /// # Panics
    /// If `message` is not below 2^k, or `word` does not have T elements.
    pub fn encode(&self, message: u128, word: &mut [u128]) {
        self.field.expect_element(message);
        self.expect_word(word);
        word[0] = message;
        if self.t_max > 1 {
            with_arithmetic!(&self.field, |f| {
                // Converted outside the kernel, which could not load it whole from two fresh stores.
                let mut power = f.element(message);
                f.kernel(
                    #[inline(always)]
                    move || {
                        let square = f.square(power);
                        for element in &mut word[1..] {
                            power = f.mul(square, power);
                            *element = f.value(power);
                        }
                    },
                );
            });
        }
    }

    /// Sets `list` to the distinct non-zero messages, at most T and ascending, whose words XOR to
    /// `word`. If there is no such list, empties it and returns false.
    /// Nothing is allocated once `list` has room for T messages.
    ///
    /// # Panics
    /// If `word` does not have T elements.
    pub fn decode(&self, word: &[u128], list: &mut Vec<u128>) -> bool {
        self.expect_word(word);
        list.clear();
        let mut found = false;
        self.decode_words::<1>(word, &mut |_, messages| {
            found = messages.is_some();
            list.extend(messages.unwrap_or_default().iter().copied());
        });
        found
    }

    /// Decodes words that lie back to back, and calls `each` in order with the index of the word and
    /// its list, if it has one. The words share field inversions, and nothing is allocated.
    ///
    /// # Panics
    /// If the length of `words` is not a multiple of T.
    pub fn decode_batch(&self, words: &[u128], mut each: impl FnMut(usize, Option<&[u128]>)) {
        self.decode_many(words, &mut each);
    }

    /// Not generic, so that the kernels are compiled once, in this crate.
    fn decode_many(&self, words: &[u128], each: list::Sink) {
        let (len, t) = (words.len(), self.t_max);
        assert!(len.is_multiple_of(t), "{len} elements are not a whole number of words of T = {t}");
        self.decode_words::<32>(words, each);
    }

    fn decode_words<const GROUP: usize>(&self, words: &[u128], each: list::Sink) {
        with_arithmetic!(&self.field, |f| list::decode::<_, GROUP>(f, self, words, each));
    }

    #[inline]
    fn expect_word(&self, word: &[u128]) {
        assert!(
            word.len() == self.t_max,
            "a word has T = {} elements, not {}",
            self.t_max,
            word.len()
        );
    }
}
