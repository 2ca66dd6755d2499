//! Pages whose originals need a web server: modules, fetches and sprites do not load from files.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::thread;

use tercet::hmml::pack::Packer;

use super::{Pixels, Scene, Window, screenshot_of, screenshot_rendered};
use crate::pages::{Row, rows};
use crate::site::Site;

const WINDOW: Window = Window(500, 400, 1);
const RED: [u8; 3] = [255, 0, 0];

/// Serves `root` on loopback for the rest of the process, ignoring case as Windows does.
fn serve(root: PathBuf) -> String {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let address = listener.local_addr().unwrap();
    thread::spawn(move || {
        for client in listener.incoming().flatten() {
            let root = root.clone();
            // A browser may open a connection and never use it.
            thread::spawn(move || answer(&root, client));
        }
    });
    format!("http://{address}/index.html")
}

fn answer(root: &Path, mut client: TcpStream) -> Option<()> {
    let head: Vec<_> = BufReader::new(&client)
        .lines()
        .map_while(Result::ok)
        .take_while(|line| !line.is_empty())
        .collect();
    let url = head.first()?.split([' ', '?']).nth(1)?;
    let path = url.split('/').skip(1).try_fold(root.to_owned(), |folder, name| {
        let mut entries = fs::read_dir(folder).ok()?.flatten();
        entries.find(|entry| entry.file_name().eq_ignore_ascii_case(name)).map(|entry| entry.path())
    });
    let mime = match url.rsplit('.').next()? {
        "html" => "text/html",
        "css" => "text/css",
        "js" => "text/javascript",
        "json" => "application/json",
        "svg" => "image/svg+xml",
        _ => "application/octet-stream",
    };
    let body = path.and_then(|path| fs::read(path).ok());
    let status = if body.is_some() { "200 OK" } else { "404 Not Found" };
    write!(client, "HTTP/1.0 {status}\r\nContent-Type: {mime}\r\n\r\n").ok()?;
    client.write_all(&body?).ok()
}

/// Returns the picture, which each of `packers` must give too.
pub(super) fn assert_served_looks_the_same(root: &Path, packers: &[Packer]) -> Pixels {
    assert_looks_the_same_in(WINDOW, root, packers)
}

fn assert_looks_the_same_in(window: Window, root: &Path, packers: &[Packer]) -> Pixels {
    let (url, page) = (serve(root.to_owned()), root.join("index.html"));
    let renamed = root.join("packed.html");
    let mut original = screenshot_of(&url, window);
    for packer in packers {
        let (builder, _) = packer.prepare_file(&page).unwrap();
        // A screenshot can come before a frame or a worker is ready.
        let is_same = (0..4).any(|attempt| {
            if attempt > 0 {
                original = screenshot_of(&url, window);
            }
            let is_ready = original.count(RED) == 0 && original.count([255; 3]) < original.0.len();
            is_ready && screenshot_rendered(&builder, Scene(&renamed, &[], window)) == original
        });
        assert!(is_same, "{} differs with {packer:?}", root.display());
    }
    original
}

#[test]
#[ignore = "needs Chromium"]
fn each_page_is_what_its_row_says() {
    for (folder, row) in rows() {
        let (_, report) = Packer::new().prepare_file(folder.join("index.html")).unwrap();
        assert!(row == Row::Same || !report.is_empty(), "{}", folder.display());
        if row != Row::Reported {
            let packer = Packer::new().follow_scripts(row == Row::Follow);
            let window = match folder.file_name().unwrap().to_str().unwrap() {
                // Only on a dense screen does Chromium choose from files as from `data:` URIs.
                "srcset-in-string" => Window(500, 400, 2),
                // The screenshot of a page that has scrolled is blank.
                "link-to-self" => Window(500, 3300, 1),
                _ => WINDOW,
            };
            assert_looks_the_same_in(window, &folder, &[packer.clone(), packer.compact(true)]);
        }
    }
}

#[test]
#[ignore = "needs Chromium"]
fn modules_run_once_and_sprites_and_frames_keep_their_looks() {
    let counter = format!(
        "window.runs = (window.runs ?? 0) + 1; // {}",
        "long enough to be compacted ".repeat(9)
    );
    let square =
        "<svg xmlns='http://www.w3.org/2000/svg'><rect width='99' height='99' fill='green'/></svg>";
    let site = Site::new()
        .file("js/a.js", &counter)
        .file("js/copy.js", &counter)
        .file("js/n.json", "3")
        .file(
            "js/main.js",
            "import 'a'; import './a.js'; import './a.js?2'; import 'js/copy.js'; import n from './n.json' with {type: 'json'};\
             await import('a'); if (runs == n) m.style.background = 'green'",
        )
        .file(
            "sprite.svg",
            "<svg xmlns='http://www.w3.org/2000/svg' style='display:none'><style>.a{fill:green}</style>\
             <script>document.body.style.background='red'</script>\
             <symbol id='m' viewBox='0 0 1 1'><rect class='a b' width='1' height='1'/></symbol></svg>",
        )
        .file("quirks.html", "<body style=margin:0><p style='margin:0;width:40;height:40;background:green'>")
        .file("css/i.svg", square)
        .file("css/a.css", "#v{background:var(--b)}")
        .file(
            "index.html",
            r#"<!doctype html><script type=importmap>{"imports": {"a": "./js/a.js", "js/": "./js/"}}</script>
            <style>body>*{display:block;float:left;width:40px;height:40px;border:0}.b{fill:red!important}
            #v{--a:url(i.svg);--b:var(--a)}</style><script type=module src=js/a.js></script>
            <script type=module src=js/main.js></script><body><div id=m style=background:red></div>
            <svg><use href=sprite.svg#m /></svg><iframe src=quirks.html scrolling=no></iframe>
            <link rel=stylesheet href=css/a.css><div id=v></div></body>"#,
        );
    let picture =
        assert_served_looks_the_same(&site.path(""), &[Packer::new(), Packer::new().compact(true)]);
    assert_eq!(picture.count([0, 128, 0]), 4 * 40 * 40);
}
