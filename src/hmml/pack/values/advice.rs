//! Whether each reason is a loss, and what a summary says about it.
//!
//! With its heading, each text fits 80 columns.

use super::reason::Reason;

impl Reason {
    /// Whether the packed page is certain to lack something that it asks for. Every other reason is
    /// a risk: the page may well work, and only trying it will tell.
    pub fn is_loss(self) -> bool {
        use Reason::*;
        match self {
            Missing | OutsideRoot | NoRoot | NotAFile | Unreadable | IntegrityMismatch
            | ExternalElement | NeedsOwnUrl | LoadedByScript | Playlist | Redirect | TooLarge
            | PathRouting | NumberedChunks => true,
            Remote | InvalidDataUri | NotAStylesheet | CustomEntity | IgnoredImport
            | GuessedEncoding | InvalidText | SecurityPolicy | LetterCase | NotFollowed
            | HiddenFile | ComputedUrl | ScriptReadsOwnUrl | ScriptReadsStyleUrl
            | ScriptFindsLink | ScriptEntersFrame | UnreadableScript | SelectorOnUrl
            | StyledSprite | FrameChanged | EarlyStylesheet | SrcsetChoice | NamedByAttribute
            | ReplacedOnGuess | WorkerWithoutOrigin => false,
        }
    }

    /// What is wrong, and what the user can do about it.
    #[rustfmt::skip]
    pub(super) fn advice(self) -> (&'static str, &'static str) {
        match self {
            Self::Remote => (
                "a remote file is not packed, so it needs the network",
                "To work offline, save the file beside the page and point the URL at it.",
            ),
            Self::Missing => (
                "a file is missing",
                "Correct the URL, or name the folder that `/` means as the root.",
            ),
            Self::OutsideRoot => (
                "a file is outside the root folder",
                "Name a higher folder as the root.",
            ),
            Self::NoRoot => (
                "no file is read, because no root folder was named",
                "Name the folder that holds the page's files as the root.",
            ),
            Self::NotAFile => (
                "a URL names a folder, a pipe or a device",
                "Point the URL at a regular file.",
            ),
            Self::Unreadable => (
                "a file cannot be read",
                "Check its permissions or, if it is compressed SVG, that it is whole.",
            ),
            Self::InvalidDataUri => (
                "a data: URI is invalid, and stays as it is",
                "Correct it, or put its content in a file.",
            ),
            Self::NotAStylesheet => (
                "a data: stylesheet has another type, and stays as it is",
                "Give it the type text/css.",
            ),
            Self::CustomEntity => (
                "a value holds an entity from a DTD, and was not read",
                "Write the value out in full.",
            ),
            Self::IntegrityMismatch => (
                "a file fails its integrity check, and is not packed",
                "Correct the integrity attribute, or restore the file.",
            ),
            Self::IgnoredImport => (
                "browsers ignore an @import in this place, so it is not packed",
                "Move it to the top of a stylesheet that is a file, or remove it.",
            ),
            Self::ExternalElement => (
                "an element of another SVG file cannot be brought in",
                "Copy the element into the page.",
            ),
            Self::NeedsOwnUrl => (
                "a file finds others from its own URL, and is not packed",
                "Put its content in the page. A manifest only matters for installing an app.",
            ),
            Self::LoadedByScript => (
                "a script loads a file in a way that cannot be redirected",
                "Bundle it into that script or, if it is a page, show it in an <iframe>.",
            ),
            Self::GuessedEncoding => (
                "a file is not UTF-8 and names no encoding, so one was guessed",
                "If its letters look wrong, declare the encoding or save it as UTF-8.",
            ),
            Self::InvalidText => (
                "bytes that are invalid in a file's encoding became U+FFFD",
                "Declare the encoding that the file really has.",
            ),
            Self::SecurityPolicy => (
                "the page's security policy may block what was packed",
                "Allow data: or 'unsafe-inline' in that directive.",
            ),
            Self::LetterCase => (
                "a file was packed whose name differs in case",
                "Correct the URL.",
            ),
            Self::NotFollowed => (
                "a file that only a script, a link or an attribute names is not packed",
                "Pack again, following scripts (follow_scripts, or --follow-scripts).",
            ),
            Self::HiddenFile => (
                "a hidden file is named, and is never packed on a guess",
                "If the page needs it, give it a path with no leading dot.",
            ),
            Self::ComputedUrl => (
                "a script may put a URL together, and that file is not packed",
                "If the page misses it, write the URL as one string and follow scripts.",
            ),
            Self::ScriptReadsOwnUrl => (
                "a script reads its own URL, which no longer leads to its folder",
                "Use the library's single-file build, or pass it its URLs as strings.",
            ),
            Self::ScriptReadsStyleUrl => (
                "a script reads a URL out of CSS, and will find a data: URI",
                "Pass it the URLs as strings, as Leaflet's iconUrl allows.",
            ),
            Self::ScriptFindsLink => (
                "a script looks for a <link> that is now a <style>",
                "Find it by id, and switch it with `disabled`, not with `href`.",
            ),
            Self::ScriptEntersFrame => (
                "a script reaches into a frame or object that is now closed to it",
                "Put that content in the page, or in an <iframe> with <!doctype html>.",
            ),
            Self::UnreadableScript => (
                "a script cannot be read to its end",
                "Check its syntax there, and which files it needs from there on.",
            ),
            Self::SelectorOnUrl => (
                "a selector tests a URL that changed",
                "Select by id or class.",
            ),
            Self::StyledSprite => (
                "a rule now also styles a sprite that was put into the page",
                "Give the rule a class.",
            ),
            Self::FrameChanged => (
                "a frame lost its URL, which it may need",
                "Use an <iframe> with <!doctype html>, and no query or fragment.",
            ),
            Self::EarlyStylesheet => (
                "a lazy route's stylesheet now applies from the start",
                "Check the other routes, or build with Vite's cssCodeSplit: false.",
            ),
            Self::Playlist => (
                "a playlist is of no use without its segments, and is not packed",
                "Join the segments into one file.",
            ),
            Self::Redirect => (
                "the page sends the browser on to another",
                "Pack the page that it leads to.",
            ),
            Self::SrcsetChoice => (
                "Chromium will show the largest image of a srcset",
                "If they are different pictures, keep one, or use <source media>.",
            ),
            Self::TooLarge => (
                "Chromium drops a data: URI of over 2 MiB in this place",
                "Shrink the file below 1.5 MiB, or render it as a URL of its own.",
            ),
            Self::NamedByAttribute => (
                "an attribute names a file, which is not packed",
                "If a script loads it, name it in a data- attribute and follow scripts.",
            ),
            Self::ReplacedOnGuess => (
                "a name became a data: URI, which fails if a script adds to it",
                "If the page fails, pass the name straight to fetch or src, or do not follow.",
            ),
            Self::WorkerWithoutOrigin => (
                "a packed worker has no origin, so no storage and no relative URLs",
                "Do that work in the page, and post the result to the worker.",
            ),
            Self::PathRouting => (
                "the app routes on its URL's path, so it cannot run from one file",
                "Build it with hash routing.",
            ),
            Self::NumberedChunks => (
                "the app loads numbered chunks, so it cannot run from one file",
                "Build it as a single bundle.",
            ),
        }
    }
}
