//! Results on their way out: tables in each format, and files that are written whole or not at all.

mod atomic;
mod table;
mod workbook;

pub use atomic::{check_writable, rename_durably, sync_folder, write_atomically};
pub use table::{Format, Table};
pub use workbook::{LONGEST_CELL, save_workbook, workbook_bytes};
