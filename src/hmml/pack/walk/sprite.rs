//! `<use href="sprite.svg#a">`. Browsers refuse a `data:` URI there, so the file goes into the page.

use sha2::{Digest, Sha256};

use crate::Result;
use crate::hmml::pack::state::asset::{Asset, Attempt, Stop};
use crate::hmml::pack::state::job::Job;
use crate::hmml::pack::state::scope::Scope;
use crate::hmml::pack::text::markup::Syntax;
use crate::hmml::pack::text::policy::Load;
use crate::hmml::pack::text::{encoding, local_urls, sprite};
use crate::hmml::pack::values::address::{self, UrlKind};
use crate::hmml::pack::values::edit::Edit;
use crate::hmml::pack::values::reason::Reason;

/// With a prefix on each of many short names, a copy can be this many times as long as its file.
const MOST_GROWTH: usize = 16;

/// A prefix for ids that `page` does not use, since no page holds its own hash.
fn unused_prefix(page: &str) -> String {
    Sha256::digest(page)[..4]
        .iter()
        .fold("s".to_owned(), |prefix, byte| format!("{prefix}{byte:02x}"))
}

impl Job<'_> {
    /// Whether a string in a script names a `<symbol>`, which is good for nothing but a `<use>`.
    pub(crate) fn names_symbol(&mut self, url: &str, scope: Scope<'_>) -> Result<bool> {
        if !self.document.is_html
            || address::fragment(url).is_empty()
            || address::extension(url) != Some("svg")
        {
            return Ok(false);
        }
        match self.fetch(url, scope) {
            Ok(asset) => Ok(asset.is_some_and(|asset| asset.has_symbols())),
            Err(Stop::Reported(_)) => Ok(false),
            Err(Stop::Failed(error)) => Err(error),
        }
    }

    /// The change that points `url` at the page's copy of the file.
    pub(crate) fn use_sprite(&mut self, url: &str, scope: Scope<'_>) -> Result<Option<Edit>> {
        self.store.avoid_ids_in(url);
        let attempt = self.find_sprite(url, scope);
        Ok(self.count_or_report(attempt, url, scope)?.map(
            |(prefix, root)| match address::fragment(url).len() {
                0 | 1 => Edit::new(address::trimmed(url), format!("#{root}")),
                _ => {
                    let file = address::before_fragment(url);
                    Edit::new(file.start..file.end + 1, format!("#{prefix}"))
                }
            },
        ))
    }

    fn find_sprite(&mut self, url: &str, scope: Scope<'_>) -> Attempt<Option<(String, String)>> {
        if UrlKind::of(url) == UrlKind::Data {
            return Err(Reason::ExternalElement.into());
        }
        let Some(asset) = self.fetch(url, scope)? else { return Ok(None) };
        let number = asset.file_number().ok_or(Reason::ExternalElement)?;
        if !self.document.sprites.known.contains_key(&number) {
            let sprites = &mut self.document.sprites;
            let start = sprites.prefix.get_or_insert_with(|| unused_prefix(scope.page_text));
            let prefix = format!("{start}-{}-", sprites.known.len());
            let root = self.copy_sprite(&asset, &prefix)?;
            self.document.sprites.known.insert(number, root.map(|root| (prefix, root)));
        }
        let names = self.document.sprites.known[&number].clone().ok_or(Reason::ExternalElement)?;
        self.charge_markup_budget(names.1.len())?;
        Ok(Some(names))
    }

    /// Returns the id of the copy's root, if a copy can stand in for the file.
    fn copy_sprite(&mut self, asset: &Asset, prefix: &str) -> Result<Option<String>> {
        if asset.bytes.len() > self.options.limits.markup().most() / MOST_GROWTH {
            return Ok(None);
        }
        self.charge_markup_budget(asset.bytes.len())?;
        let svg = self.decode(&asset.bytes, encoding::declared_by(&asset.bytes, Syntax::Xml))?.text;
        let copy = sprite::hidden_copy(&svg, prefix).filter(|_| !local_urls::xml_has_any(&svg));
        let Some((markup, root)) = copy else { return Ok(None) };
        self.charge_markup_budget(markup.len().saturating_sub(asset.bytes.len()))?;
        self.store.avoid_ids_in(&markup);
        self.hazards.loads.insert(Load::InlineStyle);
        self.hazards.confirmed.insert(Reason::StyledSprite);
        self.document.sprites.markup.push_str(&markup);
        Ok(Some(root))
    }
}
