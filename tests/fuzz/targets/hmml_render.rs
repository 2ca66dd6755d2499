//! Both renderings agree, their length is as planned, and no replacement brings in syntax.

#![no_main]

mod hmml_repair;

use tercet::hmml::{self, Builder, Document, Limits, Target};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Ok(page) =
        hmml::parse_with(&hmml_repair::repaired(input), Limits::new().max_markup(1 << 16))
    {
        check(&page);
    }
    // The input as text too, where a mutation cannot break the framing: markup, then ids and types.
    let text = String::from_utf8_lossy(input);
    let fields: Vec<_> = text.split('\0').collect();
    let add = |builder, pair: &[&str]| {
        Builder::resource(
            builder,
            pair[0].to_owned(),
            pair[1].to_owned(),
            vec![0; pair[1].len() % 2],
        )
    };
    if let Ok(bytes) = fields[1..].chunks_exact(2).fold(Builder::new(fields[0]), add).encode() {
        check(&hmml::parse(&bytes).unwrap());
    }
});

fn check(page: &Document<'_>) {
    assert_eq!(page.renderer().resolve(|_| Target::Keep).render().unwrap(), page.markup());
    for name in page.resources().iter().map(|resource| resource.file_name()) {
        let is_safe = |byte: u8| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_' | b'-' | b'.');
        assert!(name.len() <= 64 && name.bytes().all(is_safe) && !name.starts_with(['.', '-']));
    }
    let linked = page.renderer().resolve(|resource| Target::Url(resource.mime().into()));
    for renderer in [page.renderer(), linked] {
        let (renderer, mut streamed) = (renderer.max_len(1 << 20), Vec::new());
        let outcome = renderer.render_to(&mut streamed);
        let Ok(rendered) = renderer.render() else {
            assert!(outcome.is_err() && streamed.is_empty());
            continue;
        };
        assert_eq!(rendered.as_bytes(), streamed);
        let len = rendered.len() as u64;
        assert!(renderer.clone().max_len(len).render().is_ok());
        assert!(len == 0 || renderer.max_len(len - 1).render().is_err());

        let syntax =
            |text: &str| text.matches(|c: char| c <= ' ' || "\"'`()<>\\".contains(c)).count();
        let in_ids: usize = page.references().map(|reference| syntax(reference.id())).sum();
        assert_eq!(syntax(&rendered), syntax(page.markup()) - in_ids);
    }
}
