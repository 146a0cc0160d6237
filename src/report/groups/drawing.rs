//! Where to draw a group's accounts: by forces (Fruchterman and Reingold 1991), within a circle.

use std::cmp::Reverse;
use std::collections::BTreeMap;

/// The most accounts drawn of a group. Of a larger one, only the best linked accounts and their heaviest edges are drawn.
const MOST_ACCOUNTS: usize = 200;
const MOST_LINES: usize = 600;
const STEPS: usize = 120;

pub struct Drawing {
    /// Each account, with its place from −1 to 1.
    pub dots: Vec<(u32, [f32; 2])>,
    /// As an SVG path.
    pub lines: String,
    pub is_whole: bool,
}

/// `edges` have their ends and their weight.
pub fn draw(edges: &[([u32; 2], u32)]) -> Drawing {
    let mut strength = BTreeMap::<u32, u64>::new();
    edges.iter().for_each(|(ends, weight)| {
        ends.iter().for_each(|&end| *strength.entry(end).or_default() += u64::from(*weight))
    });
    let mut accounts = Vec::from_iter(strength.keys().copied());
    accounts.sort_by_key(|account| Reverse(strength[account]));
    accounts.truncate(MOST_ACCOUNTS);
    let place_of = BTreeMap::from_iter(accounts.iter().copied().zip(0_usize..));
    let mut springs = Vec::from_iter(
        edges.iter().filter_map(|([a, b], weight)| Some((Reverse(*weight), [*place_of.get(a)?, *place_of.get(b)?]))),
    );
    springs.sort_unstable();
    // Every account keeps its heaviest edge, or it would seem to have none.
    let (mut has_line, all) = (vec![false; accounts.len()], springs.len());
    let mut rank = 0;
    springs.retain(|(_, ends)| {
        rank += 1;
        ends.map(|end| std::mem::replace(&mut has_line[end], true)) != [true; 2] || rank <= MOST_LINES
    });
    let places = settle(accounts.len(), &Vec::from_iter(springs.iter().map(|(_, ends)| *ends)));
    let line = |(_, [a, b]): &(_, [usize; 2])| {
        format!("M{:.2} {:.2}L{:.2} {:.2}", places[*a][0], places[*a][1], places[*b][0], places[*b][1])
    };
    let is_whole = accounts.len() == strength.len() && springs.len() == all;
    Drawing { lines: springs.iter().map(line).collect(), dots: accounts.into_iter().zip(places).collect(), is_whole }
}

fn settle(dots: usize, springs: &[[usize; 2]]) -> Vec<[f32; 2]> {
    // A sunflower's spiral is an even start that takes no random numbers.
    let start = |dot: usize| {
        [f32::cos, f32::sin].map(|along| along(dot as f32 * 2.399_963) * ((dot as f32 + 0.5) / dots as f32).sqrt())
    };
    let (mut places, spacing) = (Vec::from_iter((0..dots).map(start)), (2.0 / dots as f32).sqrt());
    // Or a group in which all are linked would shrink to a blot.
    let springs_a_dot = (springs.len() as f32 / dots as f32).max(1.0);
    for step in 0..STEPS {
        let mut moves = Vec::from_iter(places.iter().map(|place| place.map(|coordinate| -coordinate)));
        let mut push = |[a, b]: [usize; 2], force: &dyn Fn(f32) -> f32| {
            let apart = [0, 1].map(|axis| places[a][axis] - places[b][axis]);
            let force = force((apart[0] * apart[0] + apart[1] * apart[1]).sqrt().max(1e-3));
            for axis in 0..2 {
                moves[a][axis] += apart[axis] * force;
                moves[b][axis] -= apart[axis] * force;
            }
        };
        (0..dots).for_each(|a| (0..a).for_each(|b| push([a, b], &|distance| (spacing / distance).powi(2))));
        springs.iter().for_each(|&ends| push(ends, &|distance| -distance / spacing / springs_a_dot));
        let longest = 0.2 * (1.0 - step as f32 / STEPS as f32);
        for (place, by) in places.iter_mut().zip(moves) {
            let share = (longest / by[0].hypot(by[1]).max(1e-6)).min(1.0);
            *place = [0, 1].map(|axis| place[axis] + by[axis] * share);
        }
    }
    let centre = [0, 1].map(|axis| places.iter().map(|place| place[axis]).sum::<f32>() / dots as f32);
    let reach = places.iter().map(|place| (place[0] - centre[0]).hypot(place[1] - centre[1])).fold(1e-6, f32::max);
    places.into_iter().map(|place| [0, 1].map(|axis| (place[axis] - centre[axis]) / reach)).collect()
}
