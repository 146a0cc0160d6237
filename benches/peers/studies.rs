//! Large studies: a small change beside the first import, and a job that does not fit in memory.

use std::path::Path;

use crate::commands::ours;
use crate::common::{ratio, write_table};
use crate::synthetic;

/// Each account has 200 posts, in no order.
fn write(folder: &Path, accounts: u64, labels: u64) {
    synthetic::accounts(&folder.join("accounts.csv"), accounts, false);
    synthetic::wordy_posts(&folder.join("posts.csv"), accounts, 200, true);
    synthetic::labels(&folder.join("labels.csv"), labels);
}

pub fn changes(folder: &Path) {
    let (study, small) = (Path::new("study"), folder.join("small.csv"));
    write_table(&small, "id,author_id,text", (0..1000).map(|post| format!("{post},{},a new post", post % 100)));
    for accounts in [2500, 25_000] {
        write(folder, accounts, accounts);
        let _ = std::fs::remove_dir_all(folder.join(study));
        let first = ours(
            "import study accounts.csv --labels labels.csv --set paper --model forest",
            Path::new("posts.csv"),
            folder,
        );
        let first = first.print(&format!("import, {} synthetic posts", accounts * 200));
        ratio("the first against it", &first, &ours("import study", &small, folder).print("1,000 more"));
        for command in ["status", "findings"] {
            let [first, again] =
                ["", ", again"].map(|turn| ours(command, study, folder).print(&format!("{command}{turn}")));
            ratio("the first against it", &first, &again);
        }
    }
}

/// To be run under a limit, such as that of `systemd-run --scope -p MemoryMax=8G`.
pub fn large(folder: &Path) {
    write(folder, 250_000, 10_000);
    for command in ["features -o out.csv", "train --set all --model auto -o best.model", "import study"] {
        let measured = ours(&format!("{command} accounts.csv --labels labels.csv"), Path::new("posts.csv"), folder);
        measured.print(&format!("{}: 50 million synthetic posts", command.split(" -o").next().unwrap()));
    }
}
