//! Where a module's specifier leads, by the page's import maps or as a URL.
//!
//! An address here is a whole URL, or `./` and a path from the root.

use std::collections::BTreeMap;

use serde_json::{Map, Value};

use crate::hmml::pack::values::address::{self, LONGEST_PATH, UrlKind};

/// Each bare name or address, and the address that it stands for.
type Table = BTreeMap<String, String>;

/// All the import maps of a page. Of two rules for one name, the first counts.
#[derive(Default)]
pub(crate) struct ImportMap {
    imports: Table,
    scopes: BTreeMap<String, Table>,
    integrity: Table,
}

impl ImportMap {
    /// Adds a map whose URLs resolve against `base`, and returns each single bare name that it
    /// adds, with its URL as written.
    pub(crate) fn add<'m>(
        &mut self,
        map: &'m Map<String, Value>,
        base: &str,
    ) -> Vec<(&'m str, &'m str)> {
        let is_new_name = |(name, _): &(&str, &str)| {
            address_of(name, base).is_none()
                && !name.ends_with('/')
                && !self.imports.contains_key(*name)
        };
        let names = strings(map.get("imports")).filter(is_new_name).collect();
        fill(&mut self.imports, map.get("imports"), base);
        for (scope, rules) in map.get("scopes").and_then(Value::as_object).into_iter().flatten() {
            let scope = address_of(scope, base).or_else(|| address_of(&format!("./{scope}"), base));
            fill(self.scopes.entry(scope.unwrap_or_default()).or_default(), Some(rules), base);
        }
        for (url, digest) in strings(map.get("integrity")) {
            if let Some(address) = address_of(url, base) {
                self.integrity.entry(address).or_insert_with(|| digest.to_owned());
            }
        }
        names
    }

    /// The address for a `specifier` in the script at `referrer`. A bare name may have none.
    pub(crate) fn resolve(&self, specifier: &str, referrer: &str) -> Option<String> {
        let as_url = address_of(specifier, referrer);
        let name = as_url.as_deref().unwrap_or(specifier);
        let referrer = rooted(referrer);
        let scopes = prefixes(&referrer).filter_map(|scope| self.scopes.get(scope));
        let mapped = scopes.chain([&self.imports]).find_map(|table| {
            prefixes(name).find_map(|start| Some(table.get(start)?.clone() + &name[start.len()..]))
        });
        mapped.or(as_url)
    }

    pub(crate) fn has_scopes(&self) -> bool {
        !self.scopes.is_empty()
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.imports.contains_key(name)
    }

    /// The digests for the module at a resolved URL, with its query and fragment in `suffix`.
    pub(crate) fn integrity(&self, url: &str, suffix: &str) -> Option<&str> {
        self.integrity.get(&(rooted(url) + suffix)).map(String::as_str)
    }
}

/// How many rules, scopes and digests a map has.
pub(crate) fn count_rules(map: &Map<String, Value>) -> usize {
    let members = |object: &Value| object.as_object().map_or(0, Map::len);
    let scopes = map.get("scopes").and_then(Value::as_object).into_iter().flat_map(Map::values);
    map.values().chain(scopes).map(members).sum()
}

fn fill(table: &mut Table, rules: Option<&Value>, base: &str) {
    for (name, url) in strings(rules) {
        if let Some(address) = address_of(url, base) {
            table
                .entry(address_of(name, base).unwrap_or_else(|| name.to_owned()))
                .or_insert(address);
        }
    }
}

fn strings(object: Option<&Value>) -> impl Iterator<Item = (&str, &str)> {
    let members = object.and_then(Value::as_object).into_iter().flatten();
    members.filter_map(|(name, value)| Some((name.as_str(), value.as_str()?)))
}

/// `name`, and then each start of it that ends in a slash, the longest first.
fn prefixes(name: &str) -> impl Iterator<Item = &str> {
    let slashes = memchr::memrchr_iter(b'/', &name.as_bytes()[..name.len().min(LONGEST_PATH)]);
    [name].into_iter().chain(slashes.map(|slash| &name[..=slash]))
}

/// `None` for a bare name.
pub(crate) fn address_of(specifier: &str, base: &str) -> Option<String> {
    let is_relative = ["/", "./", "../"].iter().any(|start| specifier.starts_with(start));
    let (path, query) = match UrlKind::of(specifier) {
        UrlKind::Local { .. } | UrlKind::Nothing if !is_relative => return None,
        _ if specifier.len() > LONGEST_PATH => return Some(specifier.to_owned()),
        UrlKind::Local { path, query } | UrlKind::Web { url: path, query } => (path, query),
        _ => return Some(specifier.to_owned()),
    };
    Some(rooted(&address::join(base, &path)) + &query + address::fragment(specifier))
}

fn rooted(url: &str) -> String {
    match address::origin(url) {
        Some(_) => url.to_owned(),
        None => format!("./{}", url.trim_start_matches('/').trim_start_matches("./")),
    }
}
