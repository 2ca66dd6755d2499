//! The edge cases of BIP-340, and the keeping of secrets.

use k256::elliptic_curve::PrimeField;
use k256::elliptic_curve::ops::Reduce;
use k256::elliptic_curve::point::AffineCoordinates;
use k256::{FieldBytes, ProjectivePoint, Scalar};
use tercet::ErrorKind::{Integrity, InvalidArgument};
use tercet::hppr::{self, Coordinate, Hash, SigningKey, VerifyingKey, Writer, b64a_decode};

use crate::forge::{self, b64a};
use crate::helpers::{accepted, key, offset_of, refused, sealed};
use crate::support::{assert_refused, unhex};

const P: &str = "fffffffffffffffffffffffffffffffffffffffffffffffffffffffefffffc2f";
const P_PLUS_1: &str = "fffffffffffffffffffffffffffffffffffffffffffffffffffffffefffffc30";
const N: &str = "fffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141";
const N_MINUS_1: &str = "fffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364140";
const GENERATOR_X: &str = "79be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798";

fn tagged(tag: char, hex: &str) -> String {
    format!("{tag}.{}.H3", b64a(&unhex(&format!("{hex:0>64}"))))
}

fn x_of(scalar: Scalar) -> FieldBytes {
    (ProjectivePoint::GENERATOR * scalar).to_affine().x()
}

/// A Seal by the secret 1, whose signature is `r` and `nonce + e + error`.
fn seal_with(label: usize, r: &[u8], nonce: Scalar, error: Scalar) -> Vec<u8> {
    let plex = forge::plex(format!("N: {label}\n"));
    let input = [r, &unhex(GENERATOR_X), forge::hash_of(&plex).digest()].concat();
    let digest = FieldBytes::from(blake3::derive_key("hppr-🖧/challenge", &input));
    let s = nonce + <Scalar as Reduce<FieldBytes>>::reduce(&digest) + error;
    wrap_seal(GENERATOR_X, &[r, &s.to_repr()].concat(), &plex)
}

fn wrap_seal(signer: &str, signature: &[u8], plex: &[u8]) -> Vec<u8> {
    let headers = format!("Seal-By: {}\nSeal-Sig: {}\n", tagged('V', signer), b64a(signature));
    forge::wrap('S', headers, plex)
}

/// A Seal whose `s` is off by `error`. The generator, its nonce point, has an even y.
pub fn seal_off_by(label: usize, error: Scalar) -> Vec<u8> {
    seal_with(label, &x_of(Scalar::ONE), Scalar::ONE, error)
}

/// Seals that a verifier accepts if it leaves out one check, or that are out of range.
pub fn edge_cases() -> Vec<Vec<u8>> {
    let (zero, one) = (Scalar::ZERO, Scalar::ONE);
    let with_s =
        |s: &str| wrap_seal(GENERATOR_X, &unhex(&[GENERATOR_X, s].concat()), &forge::plex(""));
    vec![
        // sG − eP has the right x, and an odd y.
        seal_with(0, &x_of(one), -one, zero),
        // sG − eP is infinite, with the x that one library or another gives it.
        seal_with(0, &[0; 32], zero, zero),
        seal_with(0, &one.to_repr(), zero, zero),
        // r is not the x of any point, or is not below p.
        seal_with(0, &Scalar::from(5u32).to_repr(), one, zero),
        seal_with(0, &unhex(P), zero, zero),
        seal_with(0, &unhex(P_PLUS_1), one, zero),
        with_s(N),
        with_s(&"f".repeat(64)),
    ]
}

/// Seals with `sG = R`, which a verifier accepts if it takes a key that has no point for infinity.
pub fn seals_by_no_point() -> [Vec<u8>; 3] {
    let signature = [x_of(Scalar::ONE), Scalar::ONE.to_repr()].concat();
    ["0", "5", P].map(|x| wrap_seal(x, &signature, &forge::plex("")))
}

#[test]
fn edge_cases_of_verification_are_refused() {
    accepted(&seal_off_by(0, Scalar::ZERO));
    for seal in edge_cases() {
        let error = refused(&seal, Integrity, "the signature was not made by");
        assert_eq!(error.offset(), offset_of(&seal, "Seal-Sig: ").map(|at| at + 10));
    }
}

#[test]
fn a_key_is_the_x_of_a_point_and_below_p() {
    // 1 is the x of a point, so p + 1 would pass if it were reduced.
    tagged('V', "1").parse::<VerifyingKey>().unwrap();
    for x in ["0", "5", P, P_PLUS_1] {
        assert_refused(
            tagged('V', x).parse::<VerifyingKey>(),
            InvalidArgument,
            "point of the curve",
        );
        let seal = wrap_seal(x, &[1; 64], &forge::plex(""));
        assert_eq!(
            refused(&seal, Integrity, "point of the curve").offset(),
            offset_of(&seal, "By: V").map(|at| at + 4)
        );
    }
}

#[test]
fn a_secret_is_between_zero_and_n_and_is_negated_for_an_even_y() {
    for secret in ["1", N_MINUS_1] {
        let key: SigningKey = tagged('&', secret).parse().unwrap();
        assert_eq!(key.verifying_key().to_string(), tagged('V', GENERATOR_X));
        assert_eq!(key.reveal().to_string(), tagged('&', "1"));
    }
    for secret in ["0", N, P] {
        assert_refused(tagged('&', secret).parse::<SigningKey>(), InvalidArgument, "order");
    }
    assert_refused(SigningKey::derive(""), InvalidArgument, "empty");
    assert_refused(key().sign_digest_with_aux(&[1; 32], &[0; 32]), InvalidArgument, "all zero");
}

#[test]
fn generated_keys_differ_and_agree_with_libsecp256k1() {
    let keys = [(); 16].map(|()| SigningKey::generate().unwrap());
    for (key, other) in keys.iter().zip(&keys[1..]) {
        let secret = b64a_decode(&key.reveal().to_string()[2..45]).unwrap();
        let secret = secp256k1::SecretKey::from_secret_bytes(secret.try_into().unwrap()).unwrap();
        let compressed = secp256k1::PublicKey::from_secret_key(&secret).serialize();
        assert_eq!(compressed[0], 2, "y is even");
        assert_eq!(key.verifying_key().to_string(), format!("V.{}.H3", b64a(&compressed[1..])));

        let signature = key.sign_digest(&[7; 32]).unwrap();
        key.verifying_key().verify_digest(&[7; 32], &signature).unwrap();
        assert_refused(
            key.verifying_key().verify_digest(&[8; 32], &signature),
            Integrity,
            "signature",
        );
        assert_refused(
            other.verifying_key().verify_digest(&[7; 32], &signature),
            Integrity,
            "signature",
        );
    }
}

#[test]
fn a_secret_shows_in_no_debug_text_and_no_error() {
    let secret = key().reveal().to_string();
    let builder = sealed(b"");
    let texts = [
        format!("{:?} {builder:?} {:?}", key(), Writer::new(Vec::new(), builder.clone())),
        format!("{:?}", format!("{secret} ").parse::<SigningKey>().unwrap_err()),
        format!("{:?}", secret.replace("W.H3", "X.H3").parse::<SigningKey>().unwrap_err()),
        format!("{:?}", secret.replace("~a", "+a").parse::<SigningKey>().unwrap_err()),
        format!("{:?}", secret.parse::<VerifyingKey>().unwrap_err()),
        format!("{:?}", secret.parse::<Hash>().unwrap_err()),
        format!("{:?}", secret.parse::<Coordinate>().unwrap_err()),
        format!("{:?}", format!("//g/a//k/|/seal/{secret}").parse::<Coordinate>().unwrap_err()),
        format!("{:?}", hppr::parse(secret.as_bytes()).unwrap_err()),
    ];
    for text in texts {
        assert!(!text.contains(&secret[2..8]) && !text.contains("Scalar"), "{text}");
    }
}

#[test]
fn what_a_text_file_adds_to_a_secret_is_named() {
    let secret = key().reveal().to_string();
    for (before, after, words) in [
        ("", "\n", "newline"),
        ("", "\r\n", "newline"),
        ("", " ", "white space"),
        ("\t", "", "white space"),
        ("\u{feff}", "", "byte-order mark"),
    ] {
        let text = format!("{before}{secret}{after}");
        let error = assert_refused(text.parse::<SigningKey>(), InvalidArgument, words);
        assert!(!error.to_string().contains(&secret[2..8]));
    }
    let signature = format!("{}\n", b64a(&[1; 64]));
    assert_refused(signature.parse::<hppr::Signature>(), InvalidArgument, "newline");
}

#[test]
fn the_bytes_of_a_key_are_the_x_of_its_point() {
    let bytes = |hex| <[u8; 32]>::try_from(unhex(hex)).unwrap();
    let key: VerifyingKey = tagged('V', GENERATOR_X).parse().unwrap();
    assert_eq!(*key.as_bytes(), bytes(GENERATOR_X));
    assert_eq!(VerifyingKey::from_bytes(bytes(GENERATOR_X)).unwrap(), key);
    for x in [[0; 32], bytes(P_PLUS_1)] {
        assert_refused(VerifyingKey::from_bytes(x), InvalidArgument, "no point of the curve");
    }
}
