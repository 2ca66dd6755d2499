//! Packing a page whose one file is a minified script, beside the least that reading it takes.

use std::fs;
use std::hint::black_box;

use tercet::hmml::pack::{Packer, Reason};

use crate::harness::{compare, noise};

/// Statements as a minifier writes them. Each `_` becomes a short name, and each `~` a long one.
const STATEMENTS: [&str; 12] = [
    "var _=_.~,_=_(_,\"~\");",
    "function _(_,_){return _.~(_)||_[_+1]}",
    "for(var _=0;_<_.length;_++)_[_]=_*_/2;",
    "if(void 0!==_.~&&!_)throw new Error(\"~ is no ~\");",
    "_.~.~=function(_){this.~=_};",
    "_={~:\"~\",~:!0,~:[.5,1e-3,255]};",
    "_=_.replace(/[\"'/]+\\s*/g,\"~\");",
    "_=_?_.~:null==_?-1:_>>>2;",
    "_.~((_,_)=>`~ ${_.~}`);",
    "switch(_.~){case\"~\":_(_);break;default:_=_-_}",
    "_.push(_.~(_,_),\"~\"+_);",
    "try{_=_.~.call(_,_)}catch(_){}",
];

const LONG_NAMES: [&str; 8] =
    ["type", "data", "value", "layout", "exports", "prototype", "getBounds", "strokeWidth"];

/// About 4 MB, in an order that a processor cannot predict.
fn minified_script() -> String {
    let mut choices = noise(1 << 20, 1).into_iter().map(usize::from);
    let mut choose = |count: usize| choices.next().unwrap() % count;
    let mut script = String::new();
    while script.len() < 4_000_000 {
        for letter in STATEMENTS[choose(STATEMENTS.len())].chars() {
            match letter {
                '_' => script += ["e", "t", "r", "n", "i", "a", "Xe", "$t"][choose(8)],
                '~' => script += LONG_NAMES[choose(LONG_NAMES.len())],
                _ => script.push(letter),
            }
        }
    }
    script
}

pub fn run() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app.js");
    fs::write(&path, minified_script() + "fetch(\"last.json\")").unwrap();
    fs::write(folder.path().join("last.json"), "1").unwrap();
    let packer = Packer::new().root(folder.path());
    let pack = || packer.prepare_html(black_box("<script src=app.js></script>")).unwrap();

    // The one note shows that the script was read to its end.
    let (_, report) = pack();
    let notes = Vec::from_iter(report.notes().iter().map(|note| (note.reason(), note.subject())));
    assert_eq!(notes, [(Reason::NotFollowed, "last.json")]);

    let split_into_words = || {
        let script = fs::read_to_string(&path).unwrap();
        script.as_bytes().split(|byte| !byte.is_ascii_alphanumeric()).map(black_box).count()
    };
    compare("hmml-pack-script", pack, split_into_words);
}
