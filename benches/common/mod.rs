//! Runs a job as a process of its own, so that its time and memory are its own.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

/// As in the binary.
#[cfg(not(feature = "python"))]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Names the job of a benchmark that was started by itself.
pub const CHILD: &str = "TRUSTBENCH_BENCH_CHILD";

pub struct Measured {
    pub seconds: f64,
    pub gigabytes: f64,
    /// What the job printed before its memory.
    pub answer: String,
}

impl Measured {
    /// The job's last line is its peak memory in KiB.
    pub fn of(command: &mut Command) -> Self {
        let began = Instant::now();
        let output = command.output().unwrap();
        let seconds = began.elapsed().as_secs_f64();
        assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
        let printed = String::from_utf8(output.stdout).unwrap();
        let (answer, kibibytes) = printed.trim_end().rsplit_once('\n').unwrap_or(("", printed.trim_end()));
        Self { seconds, gigabytes: kibibytes.parse::<f64>().unwrap() * 1024.0 / 1e9, answer: answer.to_owned() }
    }

    pub fn print(self, title: &str) -> Self {
        println!("{title:<68}{:>8.2}{:>9.2}", self.seconds, self.gigabytes);
        self
    }
}

/// This benchmark, started again for one job.
pub fn child(job: &str, arguments: &str, folder: &Path) -> Command {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.env(CHILD, job).args(arguments.split(' ')).current_dir(folder);
    command
}

pub fn print_heading() {
    println!("{:<68}{:>8}{:>9}", "", "seconds", "peak GB");
}

/// Only Linux tells.
pub fn print_peak_memory() {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
    println!("{}", peak.unwrap_or("NaN"));
}

pub fn ratio(what: &str, slower: &Measured, faster: &Measured) {
    println!("  {what}: {:.2} ×", slower.seconds / faster.seconds);
}

pub fn write_table(path: &Path, header: &str, rows: impl Iterator<Item = String>) {
    let mut file = BufWriter::new(File::create(path).unwrap());
    std::iter::once(header.to_owned()).chain(rows).for_each(|row| writeln!(file, "{row}").unwrap());
    finish(file);
}

/// Else the system would write it out while the first job is timed.
pub fn finish(file: BufWriter<File>) {
    file.into_inner().unwrap().sync_all().unwrap();
}
