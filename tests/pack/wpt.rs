//! The web-platform-tests cases for `data:` URLs and base64, from the folder in `WPT_DIR`.
//!
//! They are `data-urls.json` and `base64.json` of that project, and are not kept here.

use std::path::Path;
use std::{env, fs};

use serde_json::{Value, from_value};

use crate::site::pack;

fn cases(name: &str) -> Vec<Vec<Value>> {
    let folder = env::var_os("WPT_DIR").expect("WPT_DIR names the folder of the cases");
    let cases: Vec<_> =
        serde_json::from_slice(&fs::read(Path::new(&folder).join(name)).unwrap()).unwrap();
    assert!(cases.len() > 50);
    cases
}

/// The resource that an image with this URI becomes. If there is none, the URI must have stayed.
fn lifted(uri: &str) -> Option<(String, Vec<u8>)> {
    let page = format!(
        "<meta charset=utf-8><img src=\"{}\">",
        uri.replace('&', "&amp;").replace('"', "&quot;")
    );
    let mut packed = pack(&page);
    assert_eq!(packed.ids.is_empty(), packed.markup == page, "{uri:?}");
    assert_eq!(packed.ids.is_empty(), !packed.report.is_empty(), "{uri:?}");
    packed.mimes.pop().zip(packed.data.pop())
}

#[test]
#[ignore = "needs WPT_DIR"]
fn data_urls() {
    for case in cases("data-urls.json") {
        let uri = case[0].as_str().unwrap();
        let expected =
            case[1].as_str().map(|mime| (mime.to_owned(), from_value(case[2].clone()).unwrap()));
        assert_eq!(lifted(uri), expected, "{uri:?}");
    }
}

#[test]
#[ignore = "needs WPT_DIR"]
fn base64() {
    for case in cases("base64.json") {
        let uri = format!("data:;base64,{}", case[0].as_str().unwrap());
        let expected: Option<Vec<u8>> = from_value(case[1].clone()).unwrap();
        assert_eq!(lifted(&uri).map(|(_, bytes)| bytes), expected, "{uri:?}");
    }
}
