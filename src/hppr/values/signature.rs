//! Verifying keys and signatures, as values.

use std::fmt;
use std::str::FromStr;

use k256::elliptic_curve::point::DecompactPoint;
use k256::{AffinePoint, ProjectivePoint};

use super::b64a::{self, b64a_encode};
use super::text::{self, TAGGED_LEN, debug_as_text};
use crate::{Error, Result};

/// The public key that names a signer. Its text is `V.`, 43 B64A characters, and `.H3`.
///
/// Keys sort as their text does. Parsing one checks that it is a point of the curve.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VerifyingKey(pub(crate) [u8; 32]);

impl VerifyingKey {
    /// The key with these bytes: the big-endian x of its point, as in BIP-340.
    ///
    /// # Errors
    /// `InvalidArgument` if no point of the curve has this x.
    pub fn from_bytes(bytes: [u8; 32]) -> Result<Self> {
        // The bytes may be a secret's, so the error does not show them.
        let refuse = || Error::argument("not a verification key: no point of the curve has this x");
        lift(&bytes).map(|_| Self(bytes)).ok_or_else(refuse)
    }

    /// The big-endian x of this key's point.
    pub const fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }

    /// Checks the text only. Finding the point is costly, and verification does it anyway.
    pub(crate) fn read(text: &[u8], offset: u64) -> Result<Self> {
        let expected = "a verification key (V., 43 characters, then .H3)";
        Ok(Self(text::read_tagged(text, offset, b"V", expected)?.1))
    }

    pub(crate) fn read_on_curve(text: &[u8], offset: u64) -> Result<Self> {
        let key = Self::read(text, offset)?;
        let expected = "a verification key that is a point of the curve";
        key.point().map(|_| key).ok_or_else(|| text::unexpected(offset, expected, text))
    }

    pub(crate) fn point(&self) -> Option<ProjectivePoint> {
        lift(&self.0)
    }

    pub(crate) fn text(&self) -> [u8; TAGGED_LEN] {
        text::tagged(b'V', &self.0)
    }
}

/// An HSB3 signature. Its text is 86 B64A characters.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Signature {
    pub(crate) r: [u8; 32],
    pub(crate) s: [u8; 32],
}

impl Signature {
    pub(crate) const TEXT_LEN: usize = 86;

    pub(crate) fn read(text: &[u8], offset: u64) -> Result<Self> {
        if text.len() != Self::TEXT_LEN {
            // The error quotes only the start of so long a text.
            let ending = if text.ends_with(b"\n") { " with no newline after it" } else { "" };
            let expected = format_args!("a signature of 86 characters{ending}");
            return Err(text::unexpected(offset, expected, text));
        }
        let mut halves = [[0; 32]; 2];
        b64a::decode(text, halves.as_flattened_mut(), offset)?;
        let [r, s] = halves;
        Ok(Self { r, s })
    }
}

/// The point with this x and an even y. There is none for `x ≥ p`.
pub(crate) fn lift(x: &[u8; 32]) -> Option<ProjectivePoint> {
    AffinePoint::decompact(x.into()).into_option().map(ProjectivePoint::from)
}

impl FromStr for VerifyingKey {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::read_on_curve(text.as_bytes(), 0).map_err(Error::into_argument)
    }
}

impl FromStr for Signature {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::read(text.as_bytes(), 0).map_err(Error::into_argument)
    }
}

impl fmt::Display for VerifyingKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(text::checked_str(&self.text()))
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&b64a_encode([self.r, self.s].as_flattened()))
    }
}

debug_as_text!(VerifyingKey);
debug_as_text!(Signature);
