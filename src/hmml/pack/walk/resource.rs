//! From a URL to a resource and the reference that replaces it.

use std::io::Read;
use std::rc::Rc;

use encoding_rs::UTF_8;
use flate2::bufread::MultiGzDecoder;

use crate::Result;
use crate::hmml::pack::state::asset::{Asset, Attempt, Origin, Stop};
use crate::hmml::pack::state::job::{Job, Role, Scope, Stored};
use crate::hmml::pack::text::encoding::{self, Named, Text};
use crate::hmml::pack::text::local_urls;
use crate::hmml::pack::text::mime;
use crate::hmml::pack::text::policy::Load;
use crate::hmml::pack::values::address;
use crate::hmml::pack::values::edit::Edit;
use crate::hmml::pack::values::report::{Reason, Source};

const JAVASCRIPT: &str = "text/javascript";

impl Stored {
    /// The change to `url` that makes it a reference. A fragment stays as it is written.
    pub(crate) fn replace(self, url: &str) -> Edit {
        Edit::new(address::before_fragment(url), format!("hmml:{}", self.id))
    }
}

impl Job<'_> {
    pub(crate) fn lift(
        &mut self,
        url: &str,
        role: Role,
        integrity: Option<&str>,
        scope: Scope<'_>,
    ) -> Attempt<Option<Stored>> {
        let Some(asset) = self.fetch(url, scope)? else { return Ok(None) };
        asset.verify(integrity)?;
        let key = asset.file_number().map(|number| (number, role));
        if let Some(known) = key.and_then(|key| self.stored.get(&key)) {
            return Ok(Some((*known)?));
        }
        let stored = match self.store_asset(&asset, role, scope) {
            Ok(stored) => Ok(stored),
            Err(Stop::Left(reason)) => Err(reason),
            Err(failure) => return Err(failure),
        };
        self.stored.extend(key.map(|key| (key, stored)));
        Ok(Some(stored?))
    }

    fn store_asset(&mut self, asset: &Asset, role: Role, scope: Scope<'_>) -> Attempt<Stored> {
        let bytes = &asset.bytes;
        let mime = match (&asset.origin, role) {
            (Origin::DataUri(mime), _) => &mime.to_string(),
            (Origin::File { .. }, Role::Module)
                if local_urls::module_has_any(&String::from_utf8_lossy(bytes)) =>
            {
                return Err(Reason::NeedsOwnUrl.into());
            }
            (Origin::File { .. }, Role::Script(_) | Role::Module) => {
                self.loads.insert(Load::Script);
                JAVASCRIPT
            }
            (Origin::File { name, .. }, _) => return self.store_file(asset, name, role),
        };
        Ok(match role {
            Role::Script(offered) if asset.charset().is_none() => {
                self.store_script(asset, mime, offered, scope)?
            }
            _ => Stored { id: self.store.add(bytes.clone(), mime), transcoded: false },
        })
    }

    fn store_file(&mut self, asset: &Asset, name: &str, role: Role) -> Attempt<Stored> {
        let bytes = &asset.bytes;
        let mime = mime::of(name, bytes);
        let bytes = match &bytes[..] {
            [0x1f, 0x8b, ..] if mime == mime::SVG => Rc::new(self.inflate(bytes)?),
            _ => bytes.clone(),
        };
        // An SVG that is shown as an image loads no other file in the first place.
        let is_document = mime.ends_with("xml") && role != Role::Media;
        if mime.contains("html")
            || (is_document && local_urls::xml_has_any(&String::from_utf8_lossy(&bytes)))
        {
            return Err(Reason::NeedsOwnUrl.into());
        }
        self.loads.insert(load_of(role, mime));
        let mut mime = mime.to_owned();
        if role != Role::Media && mime.starts_with("text/") && !is_document && !bytes.is_ascii() {
            // Shown from a `data:` URI, text has no page or server to take an encoding from.
            let text = Text::decode(&bytes, None, self.fallback);
            let source = Source::new(asset.file_name(), &text.text);
            self.notes.extend(text.doubt(source.start()));
            mime = format!("{mime};charset={}", text.encoding.unwrap_or(UTF_8).name());
        }
        Ok(Stored { id: self.store.add(bytes, &mime), transcoded: false })
    }

    /// A server tells a browser that an `.svgz` file is compressed, and a `data:` URI cannot.
    fn inflate(&mut self, svgz: &[u8]) -> Attempt<Vec<u8>> {
        let (mut decoder, mut svg) = (MultiGzDecoder::new(svgz), Vec::new());
        loop {
            match decoder.by_ref().take(1 << 16).read_to_end(&mut svg) {
                Ok(0) => return Ok(svg),
                Ok(len) => self.bring_in(len)?,
                Err(_) => return Err(Reason::Unreadable.into()),
            }
        }
    }

    /// A classic script is read in its page's encoding, and the page is about to become UTF-8.
    fn store_script(
        &mut self,
        asset: &Asset,
        mime: &str,
        offered: Named,
        scope: Scope<'_>,
    ) -> Result<Stored> {
        let script =
            Text::decode(&asset.bytes, encoding::inherited(offered, &asset.bytes), self.fallback);
        let transcoded = script.encoding.is_some_and(|encoding| encoding != UTF_8)
            && script.text.as_bytes() != *asset.bytes;
        let bytes = if transcoded {
            self.bring_in(script.text.len())?;
            let source = Source::new(asset.file_name(), &script.text);
            self.notes.extend(script.doubt(source.start_or(scope.place)));
            Rc::new(script.text.as_bytes().to_vec())
        } else {
            asset.bytes.clone()
        };
        // The parameter overrides a `charset` attribute that is no longer true.
        let mime =
            if transcoded || !bytes.is_ascii() { "text/javascript;charset=utf-8" } else { mime };
        Ok(Stored { id: self.store.add(bytes, mime), transcoded })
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
