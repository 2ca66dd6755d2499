//! Subresource Integrity: whether a browser would accept a file under an `integrity` attribute.

use std::cell::OnceCell;

use sha2::{Digest, Sha256, Sha384, Sha512};

type Hash = fn(&[u8]) -> Vec<u8>;

/// Strongest first: only the strongest algorithm that an attribute names counts.
const ALGORITHMS: [(&str, Hash); 3] = [
    ("sha512", |bytes| Sha512::digest(bytes).to_vec()),
    ("sha384", |bytes| Sha384::digest(bytes).to_vec()),
    ("sha256", |bytes| Sha256::digest(bytes).to_vec()),
];

/// The digests of one file in base64, each computed when it is first asked for.
#[derive(Default)]
pub(crate) struct Digests([OnceCell<String>; ALGORITHMS.len()]);

impl Digests {
    /// `bytes` must be the same on every call.
    pub(crate) fn satisfy(&self, bytes: &[u8], attribute: &str) -> bool {
        for ((name, hash), digest) in ALGORITHMS.iter().zip(&self.0) {
            let entries = attribute.split_ascii_whitespace();
            let mut expected = entries.filter_map(|entry| digest_in(entry, name)).peekable();
            if expected.peek().is_some() {
                let encode = || base64_simd::STANDARD_NO_PAD.encode_to_string(hash(bytes));
                return expected.any(|expected| expected == *digest.get_or_init(encode));
            }
        }
        true
    }
}

/// Browsers take either base64 alphabet, with or without padding, and skip what is not base64.
fn digest_in(entry: &str, algorithm: &str) -> Option<String> {
    let (name, rest) = entry.split_once('-')?;
    let digest = rest.split('?').next()?.trim_end_matches('=');
    let is_base64 = |byte: u8| byte.is_ascii_alphanumeric() || b"+/-_".contains(&byte);
    (name.eq_ignore_ascii_case(algorithm) && !digest.is_empty() && digest.bytes().all(is_base64))
        .then(|| digest.replace('-', "+").replace('_', "/"))
}
