//! How often a study's interval covers the truth, and how many of its list are wrong, on the public data sets.
//! The peer is the interval of the audit sample alone. Run it with `cargo bench --bench findings [-- STUDIES [DATA SET [PICKS]]]`.
//! With PICKS, a user also labels that many of the top suspects after each batch.

#[path = "../tests/cli/simulation.rs"]
mod simulation;

use std::path::PathBuf;

use simulation::Population;

/// As in the binary.
#[cfg(not(feature = "python"))]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const DATA: [&str; 3] = ["cresci-2015", "cresci-stock", "bots-36k"];

fn main() {
    let mut words = std::env::args().skip(1).filter(|word| word != "--bench");
    let (studies, only) =
        (words.next().map_or(400, |number| number.parse().expect("a number of studies")), words.next());
    let picks = words.next().map_or(0, |number| number.parse().expect("a number of picks"));
    let data = PathBuf::from(std::env::var_os("TRUSTBENCH_SHARED").unwrap_or("../shared".into())).join("data");
    println!("data set      bots   audit  covered   width  of plain   wrong (± s.e.)   found  holds");
    for name in DATA.into_iter().filter(|name| only.as_ref().is_none_or(|only| only == name)) {
        let mut population = Population::read(&data.join(name));
        population.picks = picks;
        for (bots, share) in [("all", None), ("10 %", Some(0.1)), ("2 %", Some(0.02))] {
            for (audit, found) in [50, 200].into_iter().zip(population.simulate(share, studies)) {
                let shares = [found.coverage, found.width, found.wrong, found.wrong_error, found.found];
                let ([covered, width, wrong, error, listed], ratio) =
                    (shares.map(|share| share * 100.0), found.width_ratio);
                println!(
                    "{name:<14}{bots:<5}{audit:>7}{covered:>9.1}{width:>8.1}{ratio:>10.2}{wrong:>8.1} (± {error:.1}) {listed:>8.1}  {}",
                    found.holds()
                );
            }
        }
    }
}
