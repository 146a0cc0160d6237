//! Reading one share of the files.

use polars::prelude::*;

use super::exchange::{derived, outgoing, rename_own};
use super::merge::snapshots;
use crate::features::supplied;
use crate::indices::{Rules, partition::has_plain_link};
use crate::ingest::partition::{self, Copies};
use crate::ingest::{Input, ReadOptions, SeenColumns};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::text::{leading_address, leading_handle};

/// What one share of the files holds, with the keys by which its rows are joined.
pub struct Read {
    pub snapshots: DataFrame,
    pub posts: DataFrame,
    pub aliases: DataFrame,
    pub warnings: Vec<String>,
    pub unused_maps: Vec<Error>,
    pub columns: SeenColumns,
}

pub fn read(share: Vec<(Input, bool)>, options: &ReadOptions, rules: &Rules, progress: &dyn Progress) -> Result<Read> {
    let Copies { accounts, mut posts, aliases, warnings, unused_maps, columns } =
        partition::read(share, options, &supplied(), progress)?;
    if posts.schema().contains("text") {
        let addresses = derived("address", &posts, "text", |text| Some(leading_address(text)?.to_ascii_lowercase()))?;
        let addressees = derived("addressee", &posts, "text", |text| Some(leading_handle(text)?.to_ascii_lowercase()))?;
        let links = Column::new("has_plain_link".into(), has_plain_link(&posts, rules)?);
        posts = posts.hstack(&[addressees, addresses, links])?;
    }
    let mut snapshots = snapshots(accounts, &options.features)?;
    rename_own(&mut snapshots, &options.features, true)?;
    Ok(Read { snapshots, posts: outgoing(posts)?, aliases, warnings, unused_maps, columns })
}
