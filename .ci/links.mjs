// Names every dead link in the generated rustdoc and in the Markdown pages. It fetches nothing.
// Run it from the crate's root, after `cargo doc --no-deps --all-features`.

import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";

const lines = (program, ...args) => execFileSync(program, args, { encoding: "utf8" }).trim().split("\n");
const read = (path) => readFileSync(path, "utf8");
const captures = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);

let checked = 0;

function fail(page, link, reason) {
  console.error(`${page}: ${link}: ${reason}`);
  process.exitCode = 1;
}

/** `isPresent` says whether a reader of `page` has a file, and `anchorsOf` lists a file's anchors. */
function check(page, link, isPresent, anchorsOf) {
  if (/^(https?|mailto):/.test(link)) return;
  checked += 1;
  const [path, anchor] = link.split("#");
  const target = path ? join(dirname(page), decodeURIComponent(path.split("?")[0])) : page;
  if (!isPresent(target)) return fail(page, link, "no such file");
  if (anchor && anchorsOf(target)?.includes(anchor) === false) fail(page, link, "no such anchor");
}

function checkRustdoc(folder) {
  // Rustdoc writes anchors into source pages by script.
  const anchorsOf = (path) => (path.endsWith(".rs.html") ? null : captures(read(path), /\bid="([^"]*)"/g));
  for (const name of readdirSync(folder, { recursive: true }).filter((it) => it.endsWith(".html"))) {
    const page = join(folder, name);
    // From this heading on, the text is other crates'.
    const [ours] = read(page).split('<h2 id="synthetic-implementations"');
    for (const link of new Set(captures(ours, /<a\b[^>]*?\bhref="([^"]*)"/g))) {
      check(page, link, existsSync, anchorsOf);
    }
  }
}

/** A link has to work in the repository, and in the package if its page is there. */
function checkMarkdown(tracked, packaged) {
  const prose = (path) => read(path).replace(/^ *```[^]*?^ *```/gm, "");
  const slug = (heading) => heading.toLowerCase().replace(/[^\p{L}\p{N} _-]/gu, "").replaceAll(" ", "-");
  const anchorsOf = (path) => (path.endsWith(".md") ? captures(prose(path), /^#+ (.*)/gm).map(slug) : null);
  for (const page of tracked.filter((path) => /(^|\/)README\.md$/.test(path))) {
    const files = packaged.includes(page) ? packaged : tracked;
    const isPresent = (path) => files.some((file) => file === path || file.startsWith(join(path, "/")));
    const text = prose(page).replace(/`[^`\n]*`/g, "code");
    for (const link of captures(text, /(?:\]\(|^\[.*\]: +)([^\s)]+)/gm)) {
      check(page, link, isPresent, anchorsOf);
    }
    for (const label of captures(text, /\]\[([^\]]+)\]/g)) {
      if (!text.includes(`\n[${label}]: `)) fail(page, `[${label}]`, "no such label");
    }
  }
}

checkRustdoc("target/doc/tercet");
checkMarkdown(lines("git", "ls-files"), lines("cargo", "package", "--list", "--allow-dirty"));
console.log(`checked ${checked} links`);
