//! `<use href="sprite.svg#a">`. Browsers refuse a `data:` URI there, so the file goes into the page.

use sha2::{Digest, Sha256};

use crate::Result;
use crate::hmml::pack::state::asset::{Asset, Attempt};
use crate::hmml::pack::state::job::{Job, Scope};
use crate::hmml::pack::text::markup::Syntax;
use crate::hmml::pack::text::policy::Load;
use crate::hmml::pack::text::{encoding, local_urls, sprite};
use crate::hmml::pack::values::address::{self, Target};
use crate::hmml::pack::values::edit::Edit;
use crate::hmml::pack::values::reason::Reason;

/// With a prefix on each of many short names, a copy can be this many times as long as its file.
const MOST_GROWTH: usize = 16;

/// A start for ids that `page` does not use: no text can hold its own hash.
pub(crate) fn unused_prefix(page: &str) -> String {
    Sha256::digest(page)[..4]
        .iter()
        .fold("s".to_owned(), |prefix, byte| format!("{prefix}{byte:02x}"))
}

impl Job<'_> {
    /// The change that points `url` at the page's copy of the file.
    pub(crate) fn use_sprite(
        &mut self,
        url: &str,
        prefix: &dyn Fn() -> String,
        scope: Scope<'_>,
    ) -> Result<Option<Edit>> {
        let attempt = self.find_sprite(url, prefix, scope);
        Ok(self.settle(attempt, url, scope)?.map(|(prefix, root)| {
            match address::fragment(url).len() {
                0 | 1 => Edit::new(address::trimmed(url), format!("#{root}")),
                _ => {
                    let file = address::before_fragment(url);
                    Edit::new(file.start..file.end + 1, format!("#{prefix}"))
                }
            }
        }))
    }

    fn find_sprite(
        &mut self,
        url: &str,
        prefix: &dyn Fn() -> String,
        scope: Scope<'_>,
    ) -> Attempt<Option<(String, String)>> {
        if Target::of(url) == Target::Data {
            return Err(Reason::ExternalElement.into());
        }
        let Some(asset) = self.fetch(url, scope)? else { return Ok(None) };
        let number = asset.file_number().ok_or(Reason::ExternalElement)?;
        if !self.document.sprites.known.contains_key(&number) {
            let prefix = format!("{}-{}-", prefix(), self.document.sprites.known.len());
            let root = self.copy_sprite(&asset, &prefix)?;
            self.document.sprites.known.insert(number, root.map(|root| (prefix, root)));
        }
        let names = self.document.sprites.known[&number].clone().ok_or(Reason::ExternalElement)?;
        self.bring_in(names.1.len())?;
        Ok(Some(names))
    }

    /// Returns the id of the copy's root, if a copy can stand in for the file.
    fn copy_sprite(&mut self, asset: &Asset, prefix: &str) -> Result<Option<String>> {
        if asset.bytes.len() > self.options.limits.markup().most() / MOST_GROWTH {
            return Ok(None);
        }
        self.bring_in(asset.bytes.len())?;
        let svg = self.decode(&asset.bytes, encoding::declared_by(&asset.bytes, Syntax::Xml))?.text;
        let copy = sprite::hidden_copy(&svg, prefix).filter(|_| !local_urls::xml_has_any(&svg));
        let Some((markup, root)) = copy else { return Ok(None) };
        self.bring_in(markup.len().saturating_sub(asset.bytes.len()))?;
        self.store.avoid_ids_in(&markup);
        self.hazards.loads.insert(Load::InlineStyle);
        self.hazards.grounds.insert(Reason::StyledSprite);
        self.document.sprites.markup.push_str(&markup);
        Ok(Some(root))
    }
}
