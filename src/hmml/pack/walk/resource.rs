//! From a URL to a resource and the reference that replaces it.

use std::io::Read;
use std::rc::Rc;

use encoding_rs::UTF_8;
use flate2::bufread::MultiGzDecoder;

use super::script::{ScriptContext, Trigger};
use super::sheet::SheetRequest;
use crate::hmml::pack::state::asset::{Asset, Attempt, Origin, Stop};
use crate::hmml::pack::state::job::Job;
use crate::hmml::pack::state::scope::{Base, Scope};
use crate::hmml::pack::state::stored::{Role, Stored};
use crate::hmml::pack::text::data_uri::LONGEST_EVERYWHERE;
use crate::hmml::pack::text::policy::Load;
use crate::hmml::pack::text::script::Sink;
use crate::hmml::pack::text::{local_urls, mime};
use crate::hmml::pack::values::address::UrlKind;
use crate::hmml::pack::values::place::Source;
use crate::hmml::pack::values::reason::Reason;

impl Job<'_> {
    /// Stores the file or the `data:` URI at `url` as a resource. `None` if the URL asks for nothing.
    pub(crate) fn pack_url(
        &mut self,
        url: &str,
        role: Role,
        integrity: Option<&str>,
        scope: Scope<'_>,
    ) -> Attempt<Option<Stored>> {
        let Some(asset) = self.fetch(url, scope)? else { return Ok(None) };
        asset.verify(integrity)?;
        let store = |job: &mut Self| job.store_asset(&asset, url, role, scope);
        self.store_once(&asset, role, store).map(Some)
    }

    /// Packs a file that a script on `page` names, by a URL that resolves in `scope`.
    pub(crate) fn pack_named_file(
        &mut self,
        url: &str,
        sink: Sink,
        scope: Scope<'_>,
        page: Scope<'_>,
    ) -> Attempt<Option<Stored>> {
        let Some(asset) = self.fetch(url, scope)? else { return Ok(None) };
        if self.is_reading(&asset) {
            return Err(Reason::NeedsOwnUrl.into());
        }
        let name = asset.file_name().unwrap_or_default();
        let store = |job: &mut Self| match mime::of(&name, &asset.bytes) {
            mime if mime == mime::JAVASCRIPT || mime.ends_with("json") => {
                let load = if mime == mime::JAVASCRIPT { Load::Script } else { Load::Fetch };
                job.hazards.loads.insert(load);
                let is_worker = mime == mime::JAVASCRIPT && is_worker(sink, &name, &asset.bytes);
                let trigger = if is_worker { Trigger::Worker } else { Trigger::Named };
                let context = ScriptContext { page, own: Some(&own_url(url, scope)), trigger };
                let read = |job: &mut Self| job.store_script(&asset, mime, None, context);
                let stored = job.read_nested(asset.file_number(), scope.place, read)?;
                if is_worker && job.store.uri_len(stored.id) > LONGEST_EVERYWHERE {
                    job.store.mark_too_long(stored.id);
                    job.note(Reason::TooLarge, url, scope)?;
                }
                Ok(stored)
            }
            mime::CSS => {
                job.hazards.loads.insert(Load::Style);
                let sheet =
                    job.load_sheet(SheetRequest { url, ..SheetRequest::default() }, scope)?;
                let css = job.with_copies(&sheet.ok_or(Reason::Missing)?.css)?;
                Ok(Stored {
                    id: job.store.add(Rc::new(css.into_bytes()), "text/css;charset=utf-8"),
                    is_changed: true,
                })
            }
            _ => job.store_file(&asset, &name, Role::Named(sink)),
        };
        self.store_once(&asset, Role::Named(sink), store).map(Some)
    }

    /// Calls `store` unless it is known what the file becomes in this role.
    fn store_once(
        &mut self,
        asset: &Asset,
        role: Role,
        store: impl FnOnce(&mut Self) -> Attempt<Stored>,
    ) -> Attempt<Stored> {
        let Some(key) = asset.file_number().map(|number| (number, role)) else {
            return store(self);
        };
        if let Some(known) = self.stored.get(&key).or(self.document.scripts.get(&key)) {
            return Ok((*known)?);
        }
        let stored = match store(self) {
            Ok(stored) => Ok(stored),
            Err(Stop::Reported(reason)) => Err(reason),
            Err(failure) => return Err(failure),
        };
        match role {
            Role::Script(_) | Role::Named(_) => self.document.scripts.insert(key, stored),
            _ => self.stored.insert(key, stored),
        };
        Ok(stored?)
    }

    fn store_asset(
        &mut self,
        asset: &Asset,
        url: &str,
        role: Role,
        scope: Scope<'_>,
    ) -> Attempt<Stored> {
        let mime = match (&asset.origin, role) {
            (Origin::DataUri(mime), _) => &mime.to_string(),
            (Origin::File { .. }, Role::Script(_)) => {
                self.hazards.loads.insert(Load::Script);
                mime::JAVASCRIPT
            }
            (Origin::File { name, .. }, _) => return self.store_file(asset, name, role),
        };
        Ok(match role {
            Role::Script(offered) if asset.charset().is_none() => {
                let context = ScriptContext {
                    page: scope,
                    own: Some(&own_url(url, scope)),
                    trigger: Trigger::Element,
                };
                self.store_script(asset, mime, offered, context)?
            }
            _ => Stored { id: self.store.add(asset.bytes.clone(), mime), is_changed: false },
        })
    }

    fn store_file(&mut self, asset: &Asset, name: &str, role: Role) -> Attempt<Stored> {
        let bytes = &asset.bytes;
        if mime::is_playlist(name, bytes) {
            return Err(Reason::Playlist.into());
        }
        let mime = mime::of(name, bytes);
        let bytes = match &bytes[..] {
            [0x1f, 0x8b, ..] if mime == mime::SVG => Rc::new(self.inflate(bytes)?),
            _ => bytes.clone(),
        };
        // An SVG that is shown as an image loads no other file in the first place.
        let is_shown = matches!(role, Role::Object | Role::Frame);
        let is_document = mime.ends_with("xml") && is_shown;
        if mime.contains("html")
            || (is_document && local_urls::xml_has_any(&String::from_utf8_lossy(&bytes)))
        {
            return Err(Reason::NeedsOwnUrl.into());
        }
        self.hazards.loads.insert(load_of(role, mime));
        let mut mime = mime.to_owned();
        if is_shown && mime.starts_with("text/") && !is_document && !bytes.is_ascii() {
            // Shown from a `data:` URI, text has no page or server to take an encoding from.
            let text = self.decode(&bytes, None)?;
            let source = Source::new(asset.file_name(), &text.text);
            self.notes.extend(text.doubt_note(source.start()));
            mime = format!("{mime};charset={}", text.encoding.unwrap_or(UTF_8).name());
        }
        Ok(Stored { id: self.store.add(bytes, &mime), is_changed: false })
    }

    /// A server tells a browser that an `.svgz` file is compressed, and a `data:` URI cannot.
    fn inflate(&mut self, svgz: &[u8]) -> Attempt<Vec<u8>> {
        let (mut decoder, mut svg) = (MultiGzDecoder::new(svgz), Vec::new());
        loop {
            match decoder.by_ref().take(1 << 16).read_to_end(&mut svg) {
                Ok(0) => return Ok(svg),
                Ok(len) => self.charge_markup_budget(len)?,
                Err(_) => return Err(Reason::Unreadable.into()),
            }
        }
    }
}

/// Whether a script runs as a worker. If its URL is only stored, its name and its text have to tell.
fn is_worker(sink: Sink, name: &str, code: &[u8]) -> bool {
    let has = |word: &str| memchr::memmem::find(code, word.as_bytes()).is_some();
    let seems_so = || {
        name.to_ascii_lowercase().contains("worker")
            || ((has("postMessage") || has("onmessage")) && !has("document."))
    };
    sink == Sink::Worker || (sink == Sink::Unknown && seems_so())
}

/// What the URLs in the file at `url` resolve against.
fn own_url(url: &str, scope: Scope<'_>) -> Base {
    scope.resolve(&UrlKind::of(url).into_parts().ok_or(Reason::Remote)?.0)
}

fn load_of(role: Role, mime: &str) -> Load {
    match (role, mime.split('/').next()) {
        (Role::Object, _) => Load::Object,
        (Role::Frame, _) => Load::Frame,
        (Role::Named(_), _) if !mime::is_media(mime) => Load::Fetch,
        (_, Some("font")) => Load::Font,
        (_, Some("audio" | "video" | "text")) => Load::Media,
        _ => Load::Image,
    }
}
