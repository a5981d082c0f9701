//! How values are written: postcard, compressed with LZ4, and sealed with a checksum.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

pub(crate) fn encode<T: Serialize>(value: &T) -> Vec<u8> {
    postcard::to_stdvec(value).expect("writing to memory cannot fail")
}

/// A part of a value that is decoded only when it is needed.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(crate) struct Packed<T>(#[serde(with = "serde_bytes")] Vec<u8>, PhantomData<fn() -> T>);

impl<T: DeserializeOwned> Packed<T> {
    /// `value` is a `T`, or serializes as one, as a tuple of references does.
    pub fn of(value: &impl Serialize) -> Packed<T> {
        Packed(encode(value), PhantomData)
    }

    pub fn unpack(&self) -> T {
        postcard::from_bytes(&self.0).expect("this build wrote it, and its checksum was right")
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }
}

impl<T> Clone for Packed<T> {
    fn clone(&self) -> Packed<T> {
        Packed(self.0.clone(), PhantomData)
    }
}

impl<T> Hash for Packed<T> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.hash(hasher);
    }
}

/// The checksum covers the key, so a value that turns up under another key is caught as well.
pub(super) fn seal(key: &[u8], value: &[u8]) -> Vec<u8> {
    let mut sealed = lz4_flex::compress_prepend_size(value);
    sealed.extend(xxh3_64_with_seed(&sealed, xxh3_64(key)).to_le_bytes());
    sealed
}

pub(super) fn unseal(key: &[u8], sealed: &[u8]) -> Option<Vec<u8>> {
    let (compressed, checksum) = sealed.split_last_chunk()?;
    let is_intact = xxh3_64_with_seed(compressed, xxh3_64(key)) == u64::from_le_bytes(*checksum);
    is_intact.then(|| lz4_flex::decompress_size_prepended(compressed).ok())?
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_seal_breaks_with_any_change() {
        let sealed = seal(b"key", b"value");
        assert_eq!(unseal(b"key", &sealed).unwrap(), b"value");
        assert_eq!(unseal(b"other", &sealed), None);
        for at in 0..sealed.len() {
            let mut changed = sealed.clone();
            changed[at] ^= 1;
            assert_eq!((unseal(b"key", &changed), unseal(b"key", &sealed[..at])), (None, None));
        }
    }
}
