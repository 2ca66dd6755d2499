//! The JSON objects that HMML and H4MK carry in chunks.

use std::mem::needs_drop;

use serde_json::{Map, Number, Value};

use crate::limit::Limit;
use crate::{Error, Result};

/// The most JSON that is read from one chunk, unless the caller says otherwise.
pub(crate) const DEFAULT_MAX_JSON: usize = 16 << 20;

/// The most memory that parsed JSON may take. Longer text than the default gets more in proportion.
const MAX_TREE_SIZE: u64 = 320 << 20;

/// The memory of one value in a list that doubles as it grows.
///
/// Any crate in the build can switch on a `serde_json` feature that changes it: `preserve_order`
/// makes every value larger, and `arbitrary_precision` gives every number a string.
const VALUE_SIZE: u64 = 2 * size_of::<Value>() as u64 + if needs_drop::<Number>() { 32 } else { 0 };

/// The extra memory for each value while a list doubles, since it still holds its old buffer.
///
/// It is counted only if a feature has made values larger. Default values fit without it, and
/// counting it for them would refuse files that a release accepted.
const REGROWTH_SIZE: u64 = if size_of::<Value>() > 32 { size_of::<Value>() as u64 } else { 0 };

/// The deepest nesting that `serde_json` reads.
const MAX_DEPTH: usize = 127;

/// Parses the payload of the chunk `what`, which starts at `offset`. A leading BOM is skipped.
pub(crate) fn parse_object(text: &[u8], offset: u64, what: &str) -> Result<Map<String, Value>> {
    let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
    check_tree_size(text, what).map_err(|error| error.or_at(offset))?;
    match serde_json::from_slice(text) {
        Ok(Value::Object(object)) => Ok(object),
        Ok(other) => Err(not_an_object(&other, offset, what)),
        // `serde_json` tells this cause apart only by its message.
        Err(error) if error.to_string().starts_with("recursion limit") => {
            Err(too_deep(what).or_at(offset))
        }
        Err(error) => Err(Error::malformed(offset, format_args!("{what} is not JSON: {error}"))),
    }
}

/// Writes a caller's value for the chunk `what`, refusing what [`parse_object`] would refuse.
pub(crate) fn encode_object(mut value: Value, what: &str) -> Result<Vec<u8>> {
    if !value.is_object() {
        return Err(not_an_object(&value, 0, what).into_argument());
    }
    if !nests_within(&value, MAX_DEPTH) {
        return Err(too_deep(what));
    }
    // Another crate in the build may have made `serde_json` keep keys in the order of insertion.
    value.sort_all_objects();
    let text = serde_json::to_vec(&value).map_err(|error| Error::argument(error).context(what))?;
    check_readable(&text, what)?;
    Ok(text)
}

/// Refuses well-formed text that [`parse_object`] would refuse, without the memory for its tree.
pub(crate) fn check_readable(text: &[u8], what: &str) -> Result<()> {
    if check_tree_size(text, what)? > MAX_DEPTH { Err(too_deep(what)) } else { Ok(()) }
}

/// Refuses text whose parsed form would be too large: `{"":0}` takes a hundred times its length.
/// Returns how deep it nests.
fn check_tree_size(text: &[u8], what: &str) -> Result<usize> {
    let (mut depth, mut deepest) = (0_usize, 0);
    let (mut size, mut in_string, mut bytes) = (0_u64, false, text.iter());
    while let Some(byte) = bytes.next() {
        // Roughly what each piece of syntax makes `serde_json` allocate.
        size += match (byte, in_string) {
            (b'"', _) => {
                in_string = !in_string;
                16
            }
            (b'\\', true) => bytes.next().map_or(0, |_| 1),
            (b'{' | b'[', false) => {
                depth += 1;
                deepest = deepest.max(depth);
                if *byte == b'{' { 640 } else { 2 * VALUE_SIZE + 16 }
            }
            (b'}' | b']', false) => {
                depth = depth.saturating_sub(1);
                1
            }
            (b':', false) => VALUE_SIZE,
            (b',', false) => VALUE_SIZE + REGROWTH_SIZE,
            _ => 1,
        };
    }
    let max = MAX_TREE_SIZE.max(text.len() as u64 * (MAX_TREE_SIZE / DEFAULT_MAX_JSON as u64));
    let limit = Limit::fixed(max, "bytes");
    limit.check(format_args!("{what}, once parsed, with an estimated size"), size).map(|()| deepest)
}

fn nests_within(value: &Value, levels: usize) -> bool {
    let fits = |inner| nests_within(inner, levels - 1);
    match value {
        Value::Array(items) => levels > 0 && items.iter().all(fits),
        Value::Object(fields) => levels > 0 && fields.values().all(fits),
        _ => true,
    }
}

fn too_deep(what: &str) -> Error {
    Limit::fixed(MAX_DEPTH as u64, "levels").refuse(format_args!("{what} nests JSON deeper than"))
}

fn not_an_object(value: &Value, offset: u64, what: &str) -> Error {
    let found = match value {
        Value::Null => "null",
        Value::Bool(_) => "a boolean",
        Value::Number(_) => "a number",
        Value::String(_) => "a string",
        Value::Array(_) | Value::Object(_) => "an array",
    };
    Error::malformed(offset, format_args!("{what} must be a JSON object, found {found}"))
}
