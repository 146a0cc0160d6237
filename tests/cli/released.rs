//! What was written against a released interface still works.

use sha2::{Digest, Sha256};

use crate::support::Scratch;

#[path = "../released/1/program.rs"]
mod release_1;

#[test]
fn the_rust_program_of_release_1_runs() {
    release_1::run(&Scratch::new().path("")).unwrap();
}

/// If this fails, take the edit back: it is the interface that must be mended.
#[test]
fn nobody_has_edited_a_released_program() {
    let programs = [
        (include_str!("../released/1/program.rs"), "ecba18cb28b93f48"),
        (include_str!("../released/1/script.py"), "798d1cc958c98dc6"),
    ];
    for (program, checksum) in programs {
        assert_eq!(String::from_iter(Sha256::digest(program)[..8].iter().map(|byte| format!("{byte:02x}"))), checksum);
    }
}
