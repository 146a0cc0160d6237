//! Input that may be posts, a study, or tables of `actor,time,item`.

use super::reading::{read, tell_sizes};
use crate::ingest::{Action, Input, ReadOptions, read_actions};
use crate::jobs::Observer;
use crate::study::is_study;
use crate::support::error::{Error, ErrorKind, Result};
use crate::table::Dataset;

/// Gives the rows of tables of actions to `add`, and the rest of the input as a data set. Without such tables, that has posts.
pub fn read_actions_or_posts(
    inputs: &[Input],
    options: &ReadOptions,
    any_columns: bool,
    add: &mut dyn FnMut(Action<'_>),
    observer: &dyn Observer,
) -> Result<Option<Dataset>> {
    let mut warnings = Vec::new();
    let files = match inputs.iter().filter_map(Input::on_disk).any(is_study) {
        true => None,
        false => Some(read_actions(inputs, options, any_columns, add, &mut warnings, observer)?),
    };
    observer.warn(&warnings);
    let (found, others, near_miss) =
        files.map_or((0, inputs.to_vec(), None), |files| (files.found, files.others, files.near_miss));
    if found > 0 && others.is_empty() && options.labels.is_none() {
        return Ok(None);
    }
    let options = ReadOptions {
        map: if found > 0 { Vec::new() } else { options.map.clone() },
        may_be_empty: found > 0,
        skips_digests: true,
        needs_no_profiles: true,
        ..options.clone()
    };
    let dataset = match read(&others, &options, observer) {
        Err(error) if error.kind() == ErrorKind::Unrecognised && found > 0 && !options.strict => {
            observer.warn(&[format!(
                "only the actions are read, as there is a fault in {}",
                error.in_words(options.wording())
            )]);
            return Ok(None);
        }
        // An error with a remedy says how to read the rows as posts, which helps more than a near miss.
        Err(error) if error.kind() == ErrorKind::Unrecognised && error.remedies().is_empty() => {
            return Err(near_miss.unwrap_or(error));
        }
        Ok(dataset) if found == 0 && dataset.post_count() == 0 => {
            let problem = "the input has no posts and no table of actions; give posts with their times, or a table of `actor,time,item`";
            return Err(near_miss.unwrap_or_else(|| Error::unsuitable(problem)));
        }
        outcome => outcome?,
    };
    observer.warn(dataset.warnings());
    tell_sizes(&dataset, observer);
    if found > 0 && dataset.post_count() > 0 {
        observer
            .warn(&["the posts are not used, as the input has a table of actions; give one or the other".to_owned()]);
    }
    Ok(Some(dataset))
}
