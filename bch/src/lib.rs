//! Binary fields up to GF(2^128), the BPR code and binary BCH codes.
