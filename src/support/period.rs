//! Lengths of time as users type them, such as `15m`.

const UNITS: [(&str, u64); 6] = [("s", 1), ("min", 60), ("m", 60), ("h", 3600), ("d", 86_400), ("w", 604_800)];

/// The length in seconds.
pub fn parse(text: &str) -> Result<u64, &'static str> {
    let in_unit =
        |(unit, seconds): (&str, u64)| text.strip_suffix(unit)?.trim().parse::<u64>().ok()?.checked_mul(seconds);
    UNITS.into_iter().find_map(in_unit).ok_or("write a whole number and a unit, such as 30s, 15m, 6h, 1d or 2w")
}

/// The length in the largest unit that divides it.
pub fn written(seconds: u64) -> String {
    let (unit, size) = UNITS.into_iter().rfind(|(_, size)| seconds.is_multiple_of(*size)).unwrap_or(UNITS[0]);
    format!("{}{unit}", seconds / size)
}
