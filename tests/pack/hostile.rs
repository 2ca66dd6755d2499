//! Pages made to cost as much as they can, for the limit tests and the scaling benchmark.

use std::fs;
use std::path::Path;

/// Makes a page of about `n` parts.
pub type Shape = fn(n: usize) -> String;

/// Each is packed from a folder that [`furnish`] has filled.
pub const SHAPES: [(&str, Shape); 37] = [
    ("one-image", one_image),
    ("one-module", |n| {
        "<script type=module src=large.js integrity=sha256-A></script><script type=module src=large.js></script>".repeat(n / 4)
    }),
    ("missing-files", |n| (0..n).map(|index| format!("<img src={index}>\n")).collect()),
    ("distinct-uris", |n| (0..n).map(|index| format!("<img src=data:,{index}>")).collect()),
    ("taken-ids", |n| {
        (0..n).map(|index| format!("<img src=data:,{index}>hmml:r{}", 2 * index)).collect()
    }),
    ("links", |n| "<link rel=stylesheet href=small.css>".repeat(n / 4)),
    ("preloads", |n| {
        "<link rel=preload as=style href=small.css><link rel=stylesheet href=small.css>"
            .repeat(n / 8)
    }),
    ("attributes", |n| {
        format!("<link {} rel=stylesheet href=small.css>", "src href=small.css a ".repeat(n / 40))
    }),
    ("entities", |n| {
        format!("<p style='{}'>", "a:url(&quot;image&period;png&quot;);".repeat(n / 4))
    }),
    ("srcset", |n| format!("<img srcset='{}'>", "image.png 1x,".repeat(n))),
    ("stray-end-tags", |n| format!("<svg>{}{}", "<g>".repeat(n), "</a>".repeat(n))),
    ("noscripts", |n| "<noscript>".repeat(n)),
    ("long-base", |n| format!("<base href={}>{}", "a/".repeat(n), one_image(n))),
    ("media-type", |n| {
        format!(
            "<img src=data:a/b{},>",
            (0..n).map(|index| format!(";p{index}=1")).collect::<String>()
        )
    }),
    ("css-nesting", |n| format!("<style>{}url(image.png)", "a{b:c([".repeat(n))),
    ("css-variable", |n| format!("<p style='--{}:{}'>", "a".repeat(n), "url(image.png)".repeat(n))),
    ("module-strings", |n| format!("<script type=module>{}", "import './a' ".repeat(n))),
    ("script-nesting", |n| format!("<script>{}", "f(`${[{".repeat(n))),
    ("script-escapes", |n| format!("<script>{}`\\u{{", "'\\u{fffffffff}';".repeat(n))),
    ("script-slashes", |n| format!("<script>{}", "a=/[/]/g/b/(c)/".repeat(n))),
    ("script-open-regex", |n| format!("<script>{}", "=/[".repeat(n))),
    ("script-comments", |n| format!("<script>a{}", "/**/\n-->€".repeat(n))),
    ("script-arrows", |n| format!("<script>{}", "a/**/-->".repeat(n))),
    ("script-templates", |n| format!("<script>{}{}", "`$${".repeat(n), "}$`".repeat(n))),
    ("script-name", |n| format!("<script>{}", "aé\\u{61}".repeat(n))),
    ("script-numbers", |n| format!("<script>{}", "1.e+1..".repeat(n))),
    ("script-strings", |n| {
        (0..n / 4).map(|index| format!("<p onclick=f('{index}.png')>")).collect()
    }),
    ("script-markup", |n| format!("<script>f('{}')", "<img src=\\'image.png\\'>\\n".repeat(n / 4))),
    ("script-css", |n| format!("<script>f('{}' + a)", "a:url(image.png);".repeat(n / 4))),
    ("script-endings", |n| {
        format!(
            "<script>{}",
            (0..n / 4).map(|index| format!("a+'{index}.png';")).collect::<String>()
        )
    }),
    ("script-variables", |n| format!("<script>{}", "a='image.png';b.src=a;".repeat(n / 4))),
    ("unknown-attributes", |n| "<x-a photo=image.png value=image.png>".repeat(n / 4)),
    ("mapped-names", |n| {
        let rules: String =
            (0..n / 4).map(|index| format!(r#""{index}":"./small.js?{index}","#)).collect();
        format!(r#"<script type=importmap>{{"imports":{{{rules}"":""}}}}</script>"#)
    }),
    ("frames", |n| "<iframe src=small.html></iframe>".repeat(n / 8)),
    ("sprites", |n| format!("<svg>{}", "<use href=small.svg#a />".repeat(n / 2))),
    ("selectors", |n| format!("<style>{}</style>{}", "[src$=a]{}".repeat(n), one_image(n / 10))),
    ("escaped-lines", |n| format!("<iframe srcdoc='{}'>", "&lt;img src=gone&gt;\n".repeat(n / 2))),
];

pub fn one_image(n: usize) -> String {
    "<img src=image.png>".repeat(n)
}

pub fn furnish(folder: &Path) {
    fs::write(folder.join("image.png"), vec![7; 100_000]).unwrap();
    fs::write(folder.join("small.css"), "a{b:url(image.png)}").unwrap();
    fs::write(folder.join("small.js"), "f()").unwrap();
    fs::write(folder.join("small.html"), "<!doctype html><script src=small.js></script>").unwrap();
    fs::write(folder.join("small.svg"), "<svg><g id='a'/></svg>").unwrap();
    fs::write(folder.join("large.js"), " ".repeat(100_000) + "import './a.js'").unwrap();
}

/// Writes `depth` stylesheets that each import the next `times` times, and returns their page.
pub fn import_chain(folder: &Path, depth: usize, times: usize, rules: &str) -> String {
    for level in 1..=depth {
        let import = format!("@import '{depth}-{}.css';", level + 1);
        let css = import.repeat(if level < depth { times } else { 0 }) + rules;
        fs::write(folder.join(format!("{depth}-{level}.css")), css).unwrap();
    }
    format!("<link rel=stylesheet href={depth}-1.css>")
}
