//! Runs each format where `usize` has 32 bits. `.ci/run` builds it for WebAssembly.

mod everyday;
mod lengths;

fn main() {
    // This target has no standard error, so `run.mjs` searches the memory for the message. The
    // capitals are made here, so that it does not find the text of this program instead.
    std::panic::set_hook(Box::new(|panic| {
        [&"panic: ".to_uppercase(), &panic.to_string(), "\0"].concat().leak();
    }));
    assert_eq!(usize::BITS, 32);
    for check in [
        everyday::render_a_page,
        everyday::sign_and_verify_a_seal,
        everyday::play_a_recording,
        lengths::hmml_refuses_lengths_near_4_gib,
        lengths::hmml_reads_past_4_gib,
        lengths::hppr_refuses_lengths_near_4_gib,
        lengths::h4mk_refuses_lengths_near_4_gib,
    ] {
        check().unwrap();
    }
}
