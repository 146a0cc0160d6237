//! How much more memory this process can have.

use sysinfo::System;

pub fn free_bytes() -> u64 {
    free(System::available_memory)
}

/// With swap. Other systems than Linux add swap as it is needed, so they have no limit to tell.
pub fn bytes_before_a_kill() -> u64 {
    if cfg!(target_os = "linux") { free(|system| system.available_memory() + system.free_swap()) } else { u64::MAX }
}

fn free(on_machine: impl Fn(&System) -> u64) -> u64 {
    let mut system = System::new();
    system.refresh_memory();
    // A container's file cache can be given back, so only what its processes hold counts against its limit.
    let in_container = system.cgroup_limits().map(|limits| limits.total_memory.saturating_sub(limits.rss));
    // A system that does not tell reports 0.
    let on_machine = Some(on_machine(&system)).filter(|&bytes| bytes > 0);
    on_machine.into_iter().chain(in_container).chain(within_own_limits()).min().unwrap_or(u64::MAX)
}

/// What `ulimit -v` and `ulimit -d` leave. Only Linux tells.
fn within_own_limits() -> Option<u64> {
    let [limits, status] = ["limits", "status"].map(|name| std::fs::read_to_string(format!("/proc/self/{name}")).ok());
    let figure = |text: &Option<String>, name: &str| {
        text.as_ref()?.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse::<u64>().ok()
    };
    let limit = ["Max address space", "Max data size"].into_iter().filter_map(|name| figure(&limits, name)).min()?;
    // The allocator reserves addresses ahead of its need, so what is in use says more than what is reserved.
    Some(limit.saturating_sub(1024 * figure(&status, "VmRSS:")?))
}
