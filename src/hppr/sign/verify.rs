//! The public half of HSB3: BIP-340 Schnorr signatures with BLAKE3 as the tagged hash.

#[cfg(feature = "secp256k1")]
use super::native::nonce_x;
#[cfg(not(feature = "secp256k1"))]
use super::portable::nonce_x;
use super::scalars::{challenge, scalar};
use crate::hppr::values::signature::{Signature, VerifyingKey};
use crate::{Error, ErrorKind, Result};

impl VerifyingKey {
    /// Checks a signature over a 32-byte message. [`parse`](crate::hppr::parse) does this for a Seal.
    ///
    /// # Errors
    /// `Integrity` if this key did not make `signature` for `message`.
    pub fn verify_digest(&self, message: &[u8; 32], signature: &Signature) -> Result<()> {
        let Signature { r, s } = signature;
        let e = challenge(r, self, message);
        // An x is always below p, so an `r` that is not can never equal it.
        if scalar(s).and_then(|s| nonce_x(self, s, e)) == Some(*r) {
            return Ok(());
        }
        let message = match self.point() {
            Some(_) => format!("the signature was not made by {self} for this content"),
            None => format!("verification key {self} is not a point of the curve"),
        };
        Err(Error::new(ErrorKind::Integrity, None, message))
    }
}
