//! How much more memory this process can have.

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

pub fn free_bytes() -> u64 {
    free(System::available_memory)
}

/// The free memory with swap. Other systems than Linux add swap as it is needed, so they have no limit to tell.
pub fn bytes_before_a_kill() -> u64 {
    if cfg!(target_os = "linux") { free(|system| system.available_memory() + system.free_swap()) } else { u64::MAX }
}

/// What it holds and what it can still take, without swap.
pub fn capacity() -> u64 {
    free_bytes().saturating_add(held())
}

/// What `ulimit -v` leaves. Unlike other limits, it counts the files that are mapped.
pub fn free_addresses() -> u64 {
    own_limit("Max address space").map_or(u64::MAX, |limit| limit.saturating_sub(held()))
}

/// The allocator keeps what was freed for a second, which at a peak can be a fifth of all.
#[expect(unsafe_code, reason = "the allocator is a C library")]
pub fn give_back() {
    // SAFETY: it may be called at any time, on any thread, whether or not mimalloc is the allocator.
    unsafe { libmimalloc_sys::mi_collect(true) }
}

fn free(on_machine: impl Fn(&System) -> u64) -> u64 {
    let mut system = System::new();
    system.refresh_memory();
    // A job scheduler's limit is on the process's own group, and a container's on all that it sees.
    let of_own_group = sysinfo::get_current_pid().ok().and_then(|id| {
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, ProcessRefreshKind::nothing());
        system.process(id)?.cgroup_limits()
    });
    // The file cache can be given back, so only what processes hold counts against such a limit.
    let in_groups = of_own_group.into_iter().chain(system.cgroup_limits());
    let in_groups = in_groups.map(|limits| limits.total_memory.saturating_sub(limits.rss));
    // A system that does not tell reports 0.
    let on_machine = Some(on_machine(&system)).filter(|&bytes| bytes > 0);
    let of_data = own_limit("Max data size").map(|limit| limit.saturating_sub(held()));
    on_machine.into_iter().chain(in_groups).chain(of_data).fold(free_addresses(), u64::min)
}

/// The allocator reserves addresses ahead of its need, so what is in use says more than what is reserved.
fn held() -> u64 {
    1024 * own_figure("status", "RssAnon:").unwrap_or(0)
}

fn own_limit(name: &str) -> Option<u64> {
    own_figure("limits", name)
}

/// Only Linux tells.
fn own_figure(file: &str, name: &str) -> Option<u64> {
    let text = std::fs::read_to_string(format!("/proc/self/{file}")).ok()?;
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}
