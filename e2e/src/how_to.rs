//! The commands of a page in docs/how-to.

use std::{fs, path::Path};

/// Its `sh` blocks, in order. A `yaml` block that opens with `# NAME.yaml` is saved in `folder` under that name.
/// `PAGE#HEADING` is the page as far as the end of that section.
pub fn script(page: &str, folder: &Path) -> String {
    let (page, heading) = page.split_once('#').map_or((page, None), |(page, heading)| (page, Some(heading)));
    let (mut text, mut script) =
        (fs::read_to_string(Path::new("../docs/how-to").join(page)).expect(page), String::new());
    if let Some(heading) = heading {
        let start = text.find(&format!("## {heading}\n")).expect(heading);
        text.truncate(text[start..].find("\n## ").map_or(text.len(), |length| start + length));
    }
    for block in text.split("```").skip(1).step_by(2) {
        script.extend(block.strip_prefix("sh\n"));
        if let Some((name, rest)) = block.strip_prefix("yaml\n# ").and_then(|named| named.split_once('\n')) {
            fs::write(folder.join(name), rest).expect("a file");
        }
    }
    script
}
