//! B64A, hashes and TAI.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use tercet::ErrorKind::{InvalidArgument, Malformed};
use tercet::hppr::{self, Hash, PacketType, Tai, b64a_decode, b64a_encode};

use crate::forge::ALPHABET;
use crate::support::{assert_refused, noise, unhex};

#[test]
fn b64a_examples() {
    for (hex, text) in [("", ""), ("00", "00"), ("ff", "~l"), ("ff00", "~l0"), ("000102", "0042")] {
        assert_eq!(b64a_encode(&unhex(hex)), text);
        assert_eq!(b64a_decode(text).unwrap(), unhex(hex));
    }
    for text in ["01", "001", "~m", "~l1"] {
        assert_refused(b64a_decode(text), Malformed, "spare bits");
    }
    for text in ["=", "+", "/", "00==", "00é"] {
        assert_refused(b64a_decode(text), Malformed, "alphabet");
    }
    for text in ["0", "00000"] {
        assert_refused(b64a_decode(text), Malformed, "1 mod 4");
    }
}

#[test]
fn b64a_takes_its_alphabet_and_nothing_else_in_every_position() {
    for (byte, index) in (0..128).flat_map(|byte| (0..4).map(move |index| (byte, index))) {
        let mut text = *b"0000";
        text[index] = byte;
        let value = ALPHABET.iter().position(|&symbol| symbol == byte);
        let expected =
            value.map(|value| ((value as u32) << (18 - 6 * index)).to_be_bytes()[1..].to_vec());
        assert_eq!(b64a_decode(str::from_utf8(&text).unwrap()).ok(), expected);
        assert!(expected.is_none_or(|bytes| b64a_encode(&bytes).as_bytes() == text));
    }
}

#[test]
fn hashes_sort_as_their_text_does() {
    let types = [PacketType::Seal, PacketType::Blob, PacketType::Plex];
    let hash = |seed| Hash::new(types[seed as usize % 3], noise(32, seed).try_into().unwrap());
    let mut hashes: Vec<_> = (0..600).map(hash).collect();
    hashes.sort();
    assert!(hashes.iter().map(Hash::to_string).is_sorted());
    assert!(hashes.iter().all(|hash| hash.to_string().parse::<Hash>().unwrap() == *hash));
    assert_refused("0.H3".parse::<Hash>(), InvalidArgument, "expected a hash");
}

fn unix(seconds: u64, nanos: u32) -> SystemTime {
    UNIX_EPOCH + Duration::new(seconds, nanos)
}

/// The Unix time at which `month` (1 or 7) of `year` began.
fn start_of(year: u64, month: u64) -> u64 {
    let leap_days = (year - 1969) / 4 + u64::from(month == 7 && year.is_multiple_of(4));
    ((year - 1970) * 365 + leap_days + if month == 7 { 181 } else { 0 }) * 86_400
}

#[test]
fn every_leap_second_converts_both_ways() {
    let januaries = [
        1973, 1974, 1975, 1976, 1977, 1978, 1979, 1980, 1988, 1990, 1991, 1996, 1999, 2006, 2009,
        2017,
    ];
    let julys = [1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015];
    let mut leaps = januaries.map(|year| start_of(year, 1)).to_vec();
    leaps.extend(julys.map(|year| start_of(year, 7)));
    leaps.sort_unstable();
    for (leap, offset) in leaps.into_iter().zip(11..) {
        for (seconds, offset, nanos) in [(leap - 1, offset - 1, 999_999_999), (leap, offset, 1)] {
            let tai = Tai::new(seconds + offset, nanos).unwrap();
            assert_eq!(Tai::try_from(unix(seconds, nanos)).unwrap(), tai);
            assert_eq!(SystemTime::try_from(tai).unwrap(), unix(seconds, nanos));
        }
        let inside = Tai::new(leap + offset - 1, 500).unwrap();
        assert_eq!(SystemTime::try_from(inside).unwrap(), unix(leap, 0));
    }
    assert_eq!(Tai::try_from(unix(1_483_228_799, 0)).unwrap().seconds(), 1_483_228_835);
    assert_eq!(Tai::try_from(unix(1_483_228_800, 0)).unwrap().seconds(), 1_483_228_837);
}

#[test]
fn tai_has_ends() {
    let first = UNIX_EPOCH - Duration::from_secs(10);
    assert_eq!(Tai::try_from(first).unwrap().to_string(), "0000000000:000000000");
    assert_eq!(SystemTime::try_from(Tai::new(0, 0).unwrap()).unwrap(), first);
    assert_refused(Tai::try_from(first - Duration::from_micros(1)), InvalidArgument, "before 1970");
    assert_eq!(Tai::try_from(unix(9_999_999_962, 0)).unwrap().seconds(), 9_999_999_999);
    assert_refused(Tai::try_from(unix(9_999_999_963, 0)), InvalidArgument, "10 digits");
    assert_refused(Tai::new(0, 1_000_000_000), InvalidArgument, "nanoseconds");
    assert!(Tai::now().unwrap() > Tai::new(1_700_000_000, 0).unwrap());
}

#[test]
fn tai_arithmetic_carries_and_stops_at_the_ends() {
    let tai = |seconds, nanos| Tai::new(seconds, nanos).unwrap();
    let (early, late, step) =
        (tai(5, 900_000_000), tai(7, 100_000_000), Duration::from_millis(1200));
    assert_eq!((early.checked_add(step), late.checked_sub(step)), (Some(late), Some(early)));
    assert_eq!(late.checked_duration_since(early), Some(step));
    assert_eq!(early.checked_duration_since(late), None);

    let nanosecond = Duration::from_nanos(1);
    let last = tai(9_999_999_999, 999_999_999);
    assert_eq!(tai(9_999_999_999, 999_999_998).checked_add(nanosecond), Some(last));
    assert_eq!([last.checked_add(nanosecond), last.checked_add(Duration::MAX)], [None; 2]);
    assert_eq!(tai(0, 0).checked_sub(nanosecond), None);
}

#[cfg(feature = "serde")]
#[test]
fn serde_takes_and_gives_the_text_of_a_value() {
    use serde_json::json;
    type Values = (Hash, hppr::VerifyingKey, hppr::Signature, hppr::Coordinate, Tai);

    let seal = String::from_utf8(crate::helpers::vector("valid/seal")).unwrap();
    let field = |name| seal.lines().find_map(|line| line.strip_prefix(name)).unwrap();
    let texts = json!([
        field("🖧: "),
        field("Seal-By: "),
        field("Seal-Sig: "),
        "//g/a//\"é\"/|/plex",
        field("TAI: ")
    ]);
    let values: Values = serde_json::from_reader(texts.to_string().as_bytes()).unwrap();
    assert_eq!(values.0, hppr::parse(seal.as_bytes()).unwrap().hash());
    assert_eq!(json!(values), texts);

    let secret = crate::helpers::key().reveal().to_string();
    for index in 0..5 {
        for (wrong, words) in
            [(json!(secret), "looks like a signing secret"), (json!(1), "the text of a")]
        {
            let mut texts = texts.clone();
            texts[index] = wrong;
            let message = serde_json::from_value::<Values>(texts).unwrap_err().to_string();
            assert!(message.contains(words) && !message.contains(&secret[2..8]), "{message}");
        }
    }
}

#[test]
fn public_types_can_cross_threads() {
    fn check<T: Send + Sync + std::fmt::Debug>() {}
    type Lookup = fn(Hash) -> std::io::Result<Option<Vec<u8>>>;
    check::<(hppr::Packet, hppr::PacketBuf, hppr::Message, hppr::Thin, hppr::Headers, hppr::Link)>(
    );
    check::<(hppr::Builder, hppr::NullBuilder, hppr::Splitter, hppr::SigningKey, hppr::Coordinate)>(
    );
    check::<(hppr::Decoder, hppr::Reader<&[u8]>, hppr::Writer<Vec<u8>>, hppr::ContentReader<Lookup>)>(
    );
}
