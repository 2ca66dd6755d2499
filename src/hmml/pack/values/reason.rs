//! Every way in which a packed page may differ from its source.

use std::fmt::{self, Display};

/// Why something is in the [`Report`](super::report::Report). [`is_loss`](Self::is_loss) tells how
/// serious that is.
// A new reason needs a text in `Display` below, and an arm in `is_loss` and in `advice`, both in `advice.rs`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// The URL has a host or a scheme of its own, or the page's `<base>` has. Supply the file with
    /// [`Packer::prepare_with`](crate::hmml::pack::Packer::prepare_with).
    Remote,
    /// There is no such file, or the URL is an `hmml:` reference already.
    Missing,
    /// The URL leads out of the root folder, or is a `file:` URL or starts with a drive letter.
    OutsideRoot,
    /// The page is a string and no root folder was named, so no file is read.
    NoRoot,
    /// The name is that of a folder, a pipe or a device.
    NotAFile,
    /// The operating system would not let the file be read, or it is compressed SVG and damaged.
    Unreadable,
    /// The `data:` URI is one that browsers refuse, or its media type is over 1,024 bytes long.
    InvalidDataUri,
    /// A `data:` URI that is linked or imported as a stylesheet has another type than `text/css`.
    NotAStylesheet,
    /// The value holds an XML entity from a DTD, which the packer does not expand.
    CustomEntity,
    /// The file does not match its `integrity` attribute, so browsers do not use it.
    IntegrityMismatch,
    /// Browsers ignore the `@import`, because it comes after other rules, or has a relative URL
    /// and is in a `data:` stylesheet. In that case the subject is the stylesheet.
    IgnoredImport,
    /// The URL names an element of another SVG document, which cannot be put into the page: it has
    /// files of its own or styles that would spread, or the URL is in a `<template>` or not on a
    /// `<use>`. Browsers refuse a `data:` URI there, so copy the element into the page.
    ExternalElement,
    /// The file finds other files from its own URL, and would lose them: a manifest, an embedded
    /// SVG or XML document with files of its own, or a frame or script that leads back to itself.
    NeedsOwnUrl,
    /// A script will ask for the URL in a way that the packer cannot redirect: a preload for
    /// `fetch`, a page, a service worker, or an import where no import map applies, as in a worker
    /// or in XML.
    LoadedByScript,
    /// The file names no encoding and is not UTF-8. The subject is the encoding that was assumed.
    GuessedEncoding,
    /// Some bytes are not valid in the file's encoding, which is the subject. As in a browser,
    /// they became U+FFFD.
    InvalidText,
    /// The page's Content-Security-Policy does not allow what was packed. The subject is the
    /// directive to change.
    SecurityPolicy,
    /// No file has this name, and the only one that differs from it in case was packed.
    LetterCase,
    /// A string in a script, a link or an attribute of no standard meaning names a file, which
    /// [`Packer::follow_scripts`](crate::hmml::pack::Packer::follow_scripts) would pack.
    NotFollowed,
    /// As `NotFollowed`, but the name of the file or of a folder above it starts with a dot. Such a
    /// file is never packed on a guess.
    HiddenFile,
    /// A script seems to put a URL together as it runs. The subject is the part that is written out,
    /// or `import()` if none is.
    ComputedUrl,
    /// A script reads its own URL, which no longer has the script's folder around it. The subject is
    /// how it asks.
    ScriptReadsOwnUrl,
    /// A script reads a URL out of a stylesheet, and will find a `data:` URI.
    ScriptReadsStyleUrl,
    /// A script looks for a `<link>` that became a `<style>`. The subject is the selector.
    ScriptFindsLink,
    /// A script reaches into an `<object>`, `<embed>` or frame, and one of those is now a `data:`
    /// URI, which browsers keep scripts out of.
    ScriptEntersFrame,
    /// The lexer could not read a script from this line on, so the files named there are unknown.
    UnreadableScript,
    /// A selector tests a URL that changed. The subject is the selector.
    SelectorOnUrl,
    /// A rule for every `path`, or another shape, now also reaches the shapes of a sprite that was put
    /// into the page. The subject is the selector.
    StyledSprite,
    /// A frame was packed, but loses something that it may need: its origin in a `<frame>` or if it is
    /// from another site, or in `srcdoc` its query, its fragment, its links to itself or quirks mode.
    FrameChanged,
    /// A stylesheet that a Vite build loads together with a module now applies from the start.
    EarlyStylesheet,
    /// The file is an HLS, DASH or other playlist, which is of no use without its segments.
    Playlist,
    /// The page sends the browser on to the URL.
    Redirect,
    /// The image has several candidates. Once they are `data:` URIs, Chromium shows the largest.
    SrcsetChoice,
    /// The file was packed, but its `data:` URI is over 2 MiB, and Chromium drops such a URI in a
    /// frame, an `<object>`, an `<embed>`, a custom property, or a declaration with `var()`. Nor
    /// does it start a worker from one.
    TooLarge,
    /// The attribute names a file that is never packed from there: the value is shown, compared or
    /// sent, as that of an `<option>` is, or the file is a page.
    NamedByAttribute,
    /// Scripts were followed, and the subject became a `data:` URI although nothing shows that it is
    /// loaded as it is. The page breaks if a script adds to it, as a helper that joins paths does.
    ReplacedOnGuess,
    /// A packed worker has no origin, and this one names storage, such as IndexedDB, or a relative
    /// URL that was not packed.
    WorkerWithoutOrigin,
    /// The app chooses what to show by the path of its URL, which a packed page does not keep. A page
    /// gets this note once.
    PathRouting,
    /// The app loads more scripts by names that it computes, as a webpack build with lazy chunks
    /// does. A page gets this note once, and the subject is one of those files if it is known.
    NumberedChunks,
}

impl Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Remote => "not packed: it is remote",
            Self::Missing => "not packed: the file is missing",
            Self::OutsideRoot => "not packed: it is outside the root folder",
            Self::NoRoot => "not packed: no root folder was named",
            Self::NotAFile => "not packed: it is not a regular file",
            Self::Unreadable => "not packed: the file cannot be read",
            Self::InvalidDataUri => "not packed: the data: URI is invalid",
            Self::NotAStylesheet => "not packed: its type is not text/css",
            Self::CustomEntity => "not packed: it holds an entity from a DTD",
            Self::IntegrityMismatch => "not packed: it fails its integrity check",
            Self::IgnoredImport => "not packed: browsers ignore an @import in that place",
            Self::ExternalElement => "not packed: browsers take no SVG element from a data: URI",
            Self::NeedsOwnUrl => "not packed: it needs its own URL to find other files",
            Self::LoadedByScript => "not packed: a script loads it",
            Self::GuessedEncoding => "encoding guessed: the file declares none and is not UTF-8",
            Self::InvalidText => "bytes that are invalid in this encoding became U+FFFD",
            Self::SecurityPolicy => "the page's security policy may block what was packed",
            Self::LetterCase => "packed a file whose name differs in case; correct the URL",
            Self::NotFollowed => "not packed: only a script or a link names it; follow scripts to pack it",
            Self::HiddenFile => "not packed: it is hidden; rename it if the page needs it",
            Self::ComputedUrl => "not packed: a script builds the URL; write it as one whole string",
            Self::ScriptReadsOwnUrl => "the script reads its own URL, which is lost; use a build that is one file",
            Self::ScriptReadsStyleUrl => "the script reads a URL from CSS, which changed; give it the URL as a string",
            Self::ScriptFindsLink => "the script looks for a <link> that is now a <style>; find it by id, and switch it with `disabled`",
            Self::ScriptEntersFrame => "the script cannot reach into a data: URI; put that content in the page",
            Self::UnreadableScript => "the script cannot be read from here on; check which files it needs",
            Self::SelectorOnUrl => "the selector tests a URL that changed; select by class instead",
            Self::StyledSprite => "the rule now also styles the sprite that was put into the page; give it a class",
            Self::FrameChanged => "the frame lost its URL, which it may need; check it, or use an <iframe> with <!doctype html> and no query or fragment",
            Self::EarlyStylesheet => "the stylesheet now applies from the start; check the routes that did not load it",
            Self::Playlist => "not packed: it is a playlist; join its segments into one file",
            Self::Redirect => "the page redirects; pack the page that it leads to",
            Self::SrcsetChoice => "Chromium will show the largest candidate; keep one if they look different",
            Self::TooLarge => "Chromium drops a data: URI over 2 MiB here; shrink the file, or render it as a URL",
            Self::NamedByAttribute => "not packed: only this attribute names it; use a data- attribute, and follow scripts",
            Self::ReplacedOnGuess => "replaced on a guess; check that no script adds to it, shows it or compares it",
            Self::WorkerWithoutOrigin => "a packed worker has no origin, so no storage and no relative URLs; do that work in the page",
            Self::PathRouting => "the app routes on the path, so it cannot run from one file; build it with hash routing",
            Self::NumberedChunks => "the app loads numbered chunks, so it cannot run from one file; build it as a single bundle",
        })
    }
}
