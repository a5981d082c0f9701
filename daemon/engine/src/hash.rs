//! Hashes that are the same in every process of one build.

use std::hash::Hash;
use xxhash_rust::xxh3::Xxh3Default;

/// `value` must not hold a `Name`, whose hash is not ours to rely on; use its text.
pub(crate) fn hash128(value: impl Hash) -> u128 {
    let mut hasher = Xxh3Default::new();
    value.hash(&mut hasher);
    hasher.digest128()
}

pub(crate) fn hash64(value: impl Hash) -> u64 {
    hash128(value) as u64
}

/// Extends a hash by a number. The order matters.
pub(crate) fn mix(hash: u64, next: u64) -> u64 {
    xxhash_rust::xxh3::xxh3_64_with_seed(&next.to_le_bytes(), hash)
}
