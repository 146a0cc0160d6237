//! The words of the synthetic posts. Everyday talk and pushed messages differ, and each class writes some of both.

use super::{Dice, Persona};

/// For each topic: what it is about, and what people say of it.
const TOPICS: [([&str; 5], [&str; 6]); 6] = [
    (
        ["The ferry", "The night bus", "My bike", "The early train", "The new tram"],
        [
            "was on time for once",
            "is stuck at the bridge again",
            "got me home before the rain",
            "was awful and crowded",
            "needs new brakes",
            "has a lovely view of the bay",
        ],
    ),
    (
        ["My sourdough", "The lentil soup", "Grandma's plum cake", "The corner bakery", "Tonight's curry"],
        [
            "turned out very good",
            "needed more salt",
            "was gone in ten minutes",
            "is a sad mess",
            "smells wonderful",
            "took all afternoon",
        ],
    ),
    (
        ["The council", "The school board", "The housing plan", "The harbour report", "The budget hearing"],
        [
            "meets on Thursday at seven",
            "left my question open",
            "is worth reading in full",
            "was a terrible waste of time",
            "has the figures on page twelve",
            "seems fair to me",
        ],
    ),
    (
        ["Our keeper", "The second half", "The youth team", "Sunday's race", "The referee"],
        [
            "was brilliant",
            "had a bad day",
            "kept us all standing",
            "deserved better",
            "surprised everyone",
            "is why I lost my voice",
        ],
    ),
    (
        ["The library", "This novel", "The choir", "The little cinema", "My evening class"],
        [
            "is open late now",
            "made me cry a bit",
            "is not good, sadly",
            "starts again in March",
            "was a nice surprise",
            "needs volunteers",
        ],
    ),
    (
        ["The tomatoes", "Our old dog", "The allotment", "A heron", "The first frost"],
        [
            "made my morning",
            "survived the storm",
            "kept me up all night",
            "looks beautiful",
            "ruined my plans",
            "came early this year",
        ],
    ),
];
const OPENINGS: [&str; 8] = ["", "", "", "Honestly: ", "Small news. ", "Well. ", "Update: ", "Ha! "];
const CLOSINGS: [&str; 8] = [".", ".", "!", ", I think.", ", as usual.", ". Anyone else?", ", oddly enough.", " :)"];

/// For each kind of pushed message: how it starts, what it claims, and what it asks for.
const PITCHES: [[[&str; 4]; 3]; 3] = [
    [
        ["BREAKING:", "Leaked:", "They hid this:", "Insiders confirm:"],
        [
            "the council sold the harbour in secret",
            "the ferry tests were faked",
            "the tap water is not safe",
            "the vote was decided weeks ago",
        ],
        ["Share before it is deleted!", "The papers will not print it.", "Wake up!", "Spread the word!"],
    ],
    [
        ["Only today:", "Doctors are stunned:", "Free trial:", "Last chance:"],
        [
            "one herb cures every ache",
            "earn a fortune from your sofa",
            "lose ten pounds overnight",
            "this coin will triple by Friday",
        ],
        ["Click now!", "Message me for details.", "Limited offer!", "Link below!"],
    ],
    [
        ["Disgusting!", "Unbelievable!", "Enough!", "Shame!"],
        [
            "the mayor laughs at people like us",
            "these crooks ruin our town",
            "the school board hates your children",
            "the elite take it all",
        ],
        ["Repost if you agree!", "Never forget.", "Make them pay at the polls!", "Who is with me?"],
    ],
];

/// An account keeps to two topics and one kind of pitch.
pub fn post(who: &Persona, dice: &mut Dice) -> String {
    if dice.chance(-1.4 - 1.3 * who.voice) {
        let [start, claim, call] = PITCHES[who.taste % PITCHES.len()].each_ref().map(|parts| *dice.one_of(parts));
        return format!("{start} {claim}. {call}");
    }
    format!("{}{}{}", dice.one_of(&OPENINGS), remark(who, dice), dice.one_of(&CLOSINGS))
}

pub fn remark(who: &Persona, dice: &mut Dice) -> String {
    let (subjects, sayings) = &TOPICS[dice.one_of(&[who.taste / 3, who.taste / 18]) % TOPICS.len()];
    format!("{} {}", dice.one_of(subjects), dice.one_of(sayings))
}

pub fn reply(dice: &mut Dice) -> &'static str {
    dice.one_of::<&str>(&[
        "yes, same here",
        "no, not for me",
        "good to know, thanks",
        "I heard that too",
        "tell me more",
    ])
}

pub fn bio(who: &Persona, dice: &mut Dice) -> String {
    let (what, likes) = match dice.chance(-1.5 - 0.8 * who.voice) {
        true => (
            ["truth seeker", "entrepreneur", "patriot", "free thinker"],
            ["I follow back", "no filter", "deals daily", "ask me how"],
        ),
        false => (
            ["nurse", "student", "retired teacher", "bus driver"],
            ["slow runner", "keen cook", "reads too much", "grows tomatoes"],
        ),
    };
    format!("Synthetic {}, {}", dice.one_of(&what), dice.one_of(&likes))
}
