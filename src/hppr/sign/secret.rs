//! The secret half of HSB3. Nothing here branches on a secret or indexes by one, except to
//! refuse a value that is not a valid scalar.

use std::str::FromStr;
use std::sync::Arc;
use std::{fmt, io};

use k256::elliptic_curve::point::AffineCoordinates;
use k256::elliptic_curve::subtle::{ConditionallySelectable, ConstantTimeEq};
use k256::{ProjectivePoint, Scalar};
use zeroize::Zeroizing;

use super::scalars;
use crate::hppr::values::signature::{Signature, VerifyingKey};
use crate::hppr::values::{b64a, text};
use crate::{Error, Result};

type SecretBytes = Zeroizing<[u8; 32]>;

/// A signing secret. Its text is `&.`, 43 B64A characters, and `.H3`.
///
/// It has `FromStr` but no `Display`: [`reveal`](Self::reveal) is the only way to the text.
/// Clones share one copy of the secret, which is wiped when the last of them is dropped. Nonces
/// and hasher state are wiped too, but not copies that the compiler or a dependency leaves on the
/// stack. Arithmetic on a secret, and its text, avoid branches and table lookups that depend on it.
///
/// A secret whose point has an odd y is accepted and negated, as in BIP-340.
///
/// **A secret from Lace, a later edition of HPPR, has the same form and loads as a different key,
/// with no error.** Compare [`verifying_key`](Self::verifying_key) with the key that you expect.
///
/// ```
/// use tercet::hppr::SigningKey;
///
/// let key = SigningKey::generate()?;
/// let restored: SigningKey = key.reveal().to_string().parse()?;
/// assert_eq!(restored.verifying_key(), key.verifying_key());
/// # Ok::<(), tercet::Error>(())
/// ```
#[derive(Clone)]
pub struct SigningKey {
    // On the heap, so that moving the key leaves no copy behind.
    scalar: Arc<Zeroizing<Scalar>>,
    public: VerifyingKey,
}

impl SigningKey {
    /// Makes a new key from the operating system's randomness.
    ///
    /// # Errors
    /// `Io` if the operating system has none to give.
    pub fn generate() -> Result<Self> {
        loop {
            if let Some(key) = Self::from_bytes(&*random()?) {
                return Ok(key);
            }
        }
    }

    /// Derives a key from `secret`: the same secret always gives the same key.
    ///
    /// **This does no password stretching.** Anyone who sees the public key can try millions of
    /// guesses, so pass random bytes, or the output of a password hash such as Argon2.
    ///
    /// # Errors
    /// `InvalidArgument` if `secret` is empty.
    pub fn derive(secret: impl AsRef<[u8]>) -> Result<Self> {
        let secret = secret.as_ref();
        if secret.is_empty() {
            return Err(Error::argument("a key cannot be derived from an empty secret"));
        }
        let mut stream = secret_hash("hppr-🖧/adhoc-key", &[secret]);
        loop {
            if let Some(key) = Self::from_bytes(&next_bytes(&mut stream)) {
                return Ok(key);
            }
        }
    }

    /// The public key, to give to those who check this key's Seals.
    pub fn verifying_key(&self) -> VerifyingKey {
        self.public
    }

    /// Displays the secret's text, to save it. What you format it into is yours to wipe.
    pub fn reveal(&self) -> impl fmt::Display + use<'_> {
        Revealed(self)
    }

    /// Signs a 32-byte message, with fresh randomness. A Seal's message is its Plex's digest.
    ///
    /// **Never sign bytes that someone else chose**, such as a peer's challenge. They could be the
    /// digest of a Plex, and the signature would seal it in your name.
    ///
    /// # Errors
    /// `Io` if the operating system has no randomness to give.
    pub fn sign_digest(&self, message: &[u8; 32]) -> Result<Signature> {
        self.sign_digest_with_aux(message, &*random()?)
    }

    /// [`sign_digest`](Self::sign_digest) with the caller's randomness:
    /// the same message and `aux` give the same signature.
    ///
    /// The specification requires 32 new random bytes for each signature. Fix `aux` only in tests.
    ///
    /// # Errors
    /// `InvalidArgument` if `aux` is all zero.
    pub fn sign_digest_with_aux(&self, message: &[u8; 32], aux: &[u8; 32]) -> Result<Signature> {
        check_aux(aux)?;
        let mut masked = next_bytes(&mut secret_hash("hppr-🖧/aux", &[aux]));
        masked.iter_mut().zip(self.bytes().iter()).for_each(|(mask, secret)| *mask ^= secret);
        let seed =
            next_bytes(&mut secret_hash("hppr-🖧/nonce", &[&*masked, &self.public.0, message]));
        let mut nonce = Zeroizing::new(scalars::reduce(&seed));
        let r = make_y_even(&mut nonce)
            .ok_or_else(|| Error::argument("this aux gives a nonce of zero: use another"))?;
        let product = Zeroizing::new(scalars::challenge(&r, &self.public, message) * **self.scalar);
        Ok(Signature { r, s: (*nonce + *product).to_bytes().into() })
    }

    fn from_bytes(bytes: &[u8; 32]) -> Option<Self> {
        let mut scalar = Zeroizing::new(scalars::scalar(bytes)?);
        let public = VerifyingKey(make_y_even(&mut scalar)?);
        Some(Self { scalar: Arc::new(scalar.clone()), public })
    }

    fn bytes(&self) -> SecretBytes {
        Zeroizing::new(self.scalar.to_bytes().into())
    }
}

/// Negates `scalar` if its point has an odd y, and returns the point's x. Zero has no point.
fn make_y_even(scalar: &mut Scalar) -> Option<[u8; 32]> {
    if scalar.is_zero().into() {
        return None;
    }
    let point = Zeroizing::new(ProjectivePoint::mul_by_generator(scalar)).to_affine();
    let negated = Zeroizing::new(-*scalar);
    scalar.conditional_assign(&negated, point.y_is_odd());
    Some(point.x().into())
}

/// The tagged hash, through state that is wiped. `blake3::derive_key` leaves its own on the stack.
fn secret_hash(context: &str, parts: &[&[u8]]) -> Zeroizing<blake3::OutputReader> {
    let mut hasher = Zeroizing::new(blake3::Hasher::new_derive_key(context));
    for part in parts {
        hasher.update(part);
    }
    Zeroizing::new(hasher.finalize_xof())
}

fn next_bytes(stream: &mut blake3::OutputReader) -> SecretBytes {
    let mut bytes = SecretBytes::default();
    stream.fill(&mut *bytes);
    bytes
}

pub(crate) fn random() -> Result<SecretBytes> {
    let mut bytes = SecretBytes::default();
    getrandom::fill(&mut *bytes).map_err(|error| {
        io::Error::other(format!("the operating system gave no randomness: {error}"))
    })?;
    Ok(bytes)
}

pub(crate) fn check_aux(aux: &[u8; 32]) -> Result<()> {
    if aux.ct_eq(&[0; 32]).into() {
        return Err(Error::argument("aux is all zero: it must be 32 random bytes"));
    }
    Ok(())
}

impl FromStr for SigningKey {
    type Err = Error;

    /// No error shows any part of `text`.
    fn from_str(text: &str) -> Result<Self> {
        let refuse = |why| Error::argument(format_args!("not a signing secret: {why}"));
        let symbols = match text::split_tagged(text.as_bytes()) {
            Some((b'&', symbols)) => symbols,
            Some((b'V', _)) => return Err(refuse("this is a verification key")),
            _ if text.ends_with(['\n', '\r']) => {
                return Err(refuse("it ends with a newline; trim the text first"));
            }
            _ if text.trim() != text => {
                return Err(refuse("it has white space around it; trim the text first"));
            }
            _ if text.starts_with('\u{feff}') => {
                return Err(refuse("it starts with a byte-order mark"));
            }
            _ => return Err(refuse("expected &., 43 characters, then .H3, and nothing else")),
        };
        let mut bytes = SecretBytes::default();
        if !b64a::decode_secret(symbols, &mut *bytes) {
            return Err(refuse("its 43 characters are not canonical B64A"));
        }
        Self::from_bytes(&bytes).ok_or_else(|| refuse("it is zero, or not below the curve's order"))
    }
}

struct Revealed<'a>(&'a SigningKey);

impl fmt::Display for Revealed<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // One write, so that a growing `String` leaves no part behind in freed memory.
        let text = Zeroizing::new(text::tagged(b'&', &self.0.bytes()));
        f.write_str(text::checked_str(&*text))
    }
}

impl fmt::Debug for SigningKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SigningKey").field("public", &self.public).finish_non_exhaustive()
    }
}
