//! A walk through the three formats: read what others wrote, then write and read back our own.

mod support;

use std::error::Error;
use std::fs;
use std::io::{self, Write};
use std::process::ExitCode;

use tercet::h4mk::BlockType::{B, I, P};
use tercet::{h4mk, hmml, hppr};

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures");

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

const USAGE: &str = "usage: tour";

fn main() -> ExitCode {
    support::main(USAGE, |_| run(&mut io::stdout()))
}

fn run(out: &mut impl Write) -> Outcome {
    open_fixtures(out)?;
    let page = build_a_page(out)?;
    pack_a_site(out)?;
    seal(&page, out)?;
    mux_two_tracks(out)
}

fn fixture(name: &str) -> Outcome<Vec<u8>> {
    Ok(fs::read(format!("{FIXTURES}/{name}")).map_err(|error| format!("{name}: {error}"))?)
}

fn open_fixtures(out: &mut impl Write) -> Outcome {
    writeln!(out, "Conformance files")?;
    let bytes = fixture("hmml/valid/gzip-crc.hmml")?;
    let page = hmml::parse(&bytes)?;
    let title = &page.meta()?.ok_or("no metadata")?["title"];
    writeln!(out, "  HMML: the page {title}, with {} resources", page.resources().len())?;

    let bytes = fixture("hppr/valid/seal.hppr")?;
    let seal = hppr::parse(&bytes)?.seal().ok_or("not a Seal")?;
    writeln!(out, "  HPPR: {}, signed by {}", seal.plex().coordinate(), seal.signer())?;

    let bytes = fixture("h4mk/valid/two-tracks.h4mk")?;
    let file = h4mk::parse(&bytes)?;
    Ok(writeln!(out, "  H4MK: {} tracks, {} blocks", file.tracks()?.len(), file.blocks().count())?)
}

fn build_a_page(out: &mut impl Write) -> Outcome<Vec<u8>> {
    let bytes = hmml::Builder::new(r#"<img src="hmml:dot">"#)
        .resource("dot", "image/svg+xml", b"<svg/>")
        .crc(true)
        .encode()?;
    writeln!(out, "Built a page of {} bytes\n  {}", bytes.len(), hmml::parse(&bytes)?.render()?)?;
    Ok(bytes)
}

fn pack_a_site(out: &mut impl Write) -> Outcome {
    let (bytes, report) = hmml::pack::pack_file(format!("{FIXTURES}/site/index.html"))?;
    let site = hmml::parse(&bytes)?;
    writeln!(out, "Packed a site with {} resources", site.resources().len())?;
    for note in report.notes() {
        writeln!(out, "  note: {note}")?;
    }
    Ok(writeln!(
        out,
        "  {} bytes as HMML, {} rendered as one HTML file",
        bytes.len(),
        site.render()?.len()
    )?)
}

fn seal(page: &[u8], out: &mut impl Write) -> Outcome {
    let key = hppr::SigningKey::generate()?;
    let bytes = hppr::Builder::new(page)
        .coordinate("//tour/pages//dot.hmml".parse()?)
        .tai(hppr::Tai::now()?)
        .sign(&key)
        .encode()?;
    let seal = hppr::parse(&bytes)?.signed_by(&key.verifying_key())?;
    writeln!(out, "Sealed the page as {}", seal.hash())?;
    Ok(writeln!(out, "  verified, and it holds {}", hmml::parse(seal.data())?.markup())?)
}

fn mux_two_tracks(out: &mut impl Write) -> Outcome {
    let mut builder = h4mk::Builder::new()
        .track(h4mk::Track::new(1, "camera", "video", "h4core"))
        .track(h4mk::Track::new(2, "microphone", "audio", "pcm"));
    for (ms, block_type) in [(0, I), (120, P), (40, B), (80, B)] {
        builder = builder.block(1, ms, block_type, b"picture").block(2, ms, I, b"sound");
    }
    let bytes = builder.encode()?;
    let file = h4mk::parse(&bytes)?;
    writeln!(out, "Muxed {} tracks in {} bytes", file.tracks()?.len(), bytes.len())?;
    let order =
        file.decode_order(1, 80).map(|block| format!("{}{}", block.block_type(), block.time_ms()));
    Ok(writeln!(
        out,
        "  to show the video at 80 ms, decode {}",
        order.collect::<Vec<_>>().join(" ")
    )?)
}
