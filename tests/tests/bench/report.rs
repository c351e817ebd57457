//! The HTML report of `phi0 test --report`.

use phi0_tests::Scratch;

use crate::helpers::{read_file, run_with};

#[test]
fn the_report_stands_alone_and_keeps_a_label_as_text() {
    let scratch = Scratch::default();
    let path = scratch.path("report.html");
    let label = "<script>alert('`x`')</script>&\"";
    let command = "test --rig virtual --chip r65c02p4 --fault slow:2.5MHz --report";
    run_with(command, &[&path, "--label", label]).exits(1);
    let page = read_file(&path);
    assert!(page.contains("<h1>&lt;script&gt;alert(&#39;`x`&#39;)&lt;/script&gt;&amp;&quot;</h1>"));
    for script_or_link in ["<script", "src=", "href=", "url(", "http:", "https:"] {
        assert!(!page.contains(script_or_link), "{script_or_link}");
    }
    let evidence =
        ["Simulated rig", "The first wrong cycle", "Shmoo plot (modelled)", "poor breadboard"];
    for wanted in evidence {
        assert!(page.contains(wanted), "{wanted}");
    }
}

#[test]
fn a_report_that_cannot_be_written_is_refused_before_the_test() {
    let path = Scratch::default().path("no/such/folder.html");
    let refused = run_with("test --rig model --report", &[&path]).exits(2);
    assert_eq!(refused.stdout, "");
}
