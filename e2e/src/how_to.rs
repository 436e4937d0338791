//! The commands of a page in docs/how-to.

use std::{fs, path::Path};

/// Its `sh` blocks, in order. A `yaml` block that opens with `# NAME.yaml` is saved in `folder` under that name.
pub fn script(page: &str, folder: &Path) -> String {
    let (text, mut script) = (fs::read_to_string(Path::new("../docs/how-to").join(page)).expect(page), String::new());
    for block in text.split("```").skip(1).step_by(2) {
        script.extend(block.strip_prefix("sh\n"));
        if let Some((name, rest)) = block.strip_prefix("yaml\n# ").and_then(|named| named.split_once('\n')) {
            fs::write(folder.join(name), rest).expect("a file");
        }
    }
    script
}
