//! From a URL to a resource and the reference that replaces it.

use std::rc::Rc;

use encoding_rs::UTF_8;

use super::address;
use super::asset::{Asset, Attempt, Origin};
use super::edit::Edit;
use super::encoding::{self, Named, Text};
use super::job::{Job, Role, Scope, Stored};
use super::policy::Load;
use super::report::{Reason, Source};
use super::{mime, neighbours};

const JAVASCRIPT: &str = "text/javascript";

impl Stored {
    /// The change to `url` that makes it a reference. A fragment stays as it is written.
    pub(super) fn replace(self, url: &str) -> Edit {
        Edit::new(address::before_fragment(url), format!("hmml:{}", self.id))
    }
}

impl Job<'_> {
    pub(super) fn lift(
        &mut self,
        url: &str,
        role: Role,
        integrity: Option<&str>,
        scope: Scope<'_>,
    ) -> Attempt<Option<Stored>> {
        let Some(asset) = self.fetch(url, scope)? else { return Ok(None) };
        asset.verify(integrity)?;
        let key = asset.file_number().map(|number| (number, role));
        let stored = match key.and_then(|key| self.stored.get(&key)) {
            Some(known) => *known,
            None => {
                let stored = self.store_asset(&asset, role, scope);
                self.stored.extend(key.map(|key| (key, stored)));
                stored
            }
        };
        Ok(Some(stored?))
    }

    fn store_asset(
        &mut self,
        asset: &Asset,
        role: Role,
        scope: Scope<'_>,
    ) -> Result<Stored, Reason> {
        let bytes = &asset.bytes;
        let mime = match (&asset.origin, role) {
            (Origin::DataUri(mime), _) => mime.to_string(),
            (Origin::File { .. }, Role::Module)
                if neighbours::module_has_any(&String::from_utf8_lossy(bytes)) =>
            {
                return Err(Reason::NeedsOwnUrl);
            }
            (Origin::File { .. }, Role::Script(_) | Role::Module) => {
                self.loads.insert(Load::Script);
                JAVASCRIPT.to_owned()
            }
            (Origin::File { name, .. }, _) => {
                let mime = mime::of(name, bytes);
                // An SVG that is shown as an image loads no other file in the first place.
                let is_document = mime == mime::SVG && role != Role::Media;
                if mime.contains("html")
                    || (is_document && neighbours::svg_has_any(&String::from_utf8_lossy(bytes)))
                {
                    return Err(Reason::NeedsOwnUrl);
                }
                self.loads.insert(load_of(role, mime));
                mime.to_owned()
            }
        };
        Ok(match role {
            Role::Script(offered) if asset.charset().is_none() => {
                self.store_script(asset, mime, offered, scope)
            }
            _ => Stored { id: self.store.add(bytes.clone(), mime), transcoded: false },
        })
    }

    /// A classic script is read in its page's encoding, and the page is about to become UTF-8.
    fn store_script(
        &mut self,
        asset: &Asset,
        mime: String,
        offered: Named,
        scope: Scope<'_>,
    ) -> Stored {
        let script =
            Text::decode(&asset.bytes, encoding::inherited(offered, &asset.bytes), self.fallback);
        let transcoded = script.encoding.is_some_and(|encoding| encoding != UTF_8)
            && script.text.as_bytes() != *asset.bytes;
        let bytes = if transcoded {
            let source = Source::new(asset.file_name(), &script.text);
            self.notes.extend(script.doubt(source.start_or(scope.place)));
            Rc::new(script.text.as_bytes().to_vec())
        } else {
            asset.bytes.clone()
        };
        // The parameter overrides a `charset` attribute that is no longer true.
        let mime = if transcoded || !bytes.is_ascii() {
            format!("{JAVASCRIPT};charset=utf-8")
        } else {
            mime
        };
        Stored { id: self.store.add(bytes, mime), transcoded }
    }
}

fn load_of(role: Role, mime: &str) -> Load {
    match (role, mime.split('/').next()) {
        (Role::Object, _) => Load::Object,
        (Role::Frame, _) => Load::Frame,
        (_, Some("font")) => Load::Font,
        (_, Some("audio" | "video" | "text")) => Load::Media,
        _ => Load::Image,
    }
}
