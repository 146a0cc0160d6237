//! Accounts, and which snapshot of one is kept.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use hashbrown::HashTable;
use polars::prelude::*;

use super::columns::{flag_column, number_column, text_column, time_column};
use super::{
    AccountPlatform, Conflicts, MergeRule, OWN_PREFIX, OwnValue, PLATFORM, Supplied, Time, is_digits, own_names,
};
use crate::support::display::quoted;
use crate::support::error::{Error, Result};
use crate::text::compose;

/// One snapshot of a profile. `None` is unknown; a text that the profile is known to lack is empty.
#[derive(Debug, Clone, Default, PartialEq, PartialOrd)]
pub struct Account {
    pub id: String,
    pub platform: Option<AccountPlatform>,
    pub handle: Option<String>,
    pub name: Option<String>,
    pub bio: Option<String>,
    pub url: Option<String>,
    pub location: Option<String>,
    pub created_at: Option<Time>,
    pub seen_at: Option<Time>,
    // Counts are floats because a ready-made feature table may hold them scaled.
    pub followers: Option<f64>,
    pub friends: Option<f64>,
    pub statuses: Option<f64>,
    pub listed: Option<f64>,
    pub favourites: Option<f64>,
    pub verified: Option<bool>,
    /// Since 2022: `blue` for a badge that was bought.
    pub verified_type: Option<String>,
    pub protected: Option<bool>,
    pub default_profile: Option<bool>,
    pub default_profile_image: Option<bool>,
    /// Whether its lists of followers and follows could not be seen.
    pub hides_follows: Option<bool>,
    /// Features and index parameters that the source supplies ready-made.
    pub supplied: Vec<(&'static str, f64)>,
    /// The user's own columns, each with its name.
    pub own: Vec<(Arc<str>, OwnValue)>,
    /// A hash that two snapshots share if their sources have the same columns.
    pub layout: u64,
}

/// The accounts table has this column only if it is known of some account.
pub const HIDES_FOLLOWS: &str = "hides_follows";

/// The layout of a snapshot that a study holds.
const STORED: u64 = u64::MAX;

/// Orders the snapshots of one account: the latest wins, then the one with the larger counts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Recency(Option<Time>, [u64; 4]);

impl Recency {
    /// Bytes that sort as the snapshots do. `None` where there is no snapshot, which comes before any.
    pub(super) fn sort_key(self) -> Option<[u8; 40]> {
        let (time, [a, b, c, d]) = (self.0.map_or(0, |time| time.cast_unsigned() ^ (1 << 63)), self.1);
        (self != Self::default())
            .then(|| std::array::from_fn(|byte| [time, a, b, c, d][byte / 8].to_be_bytes()[byte % 8]))
    }
}

/// Calls a macro with the fields that describe an account.
macro_rules! with_profile_fields {
    ($call:ident) => {
        $call! {
            handle, name, bio, url, location, created_at, followers, friends, statuses, listed, favourites, verified,
            verified_type, protected, default_profile, default_profile_image, platform, hides_follows
        }
    };
}

impl Account {
    pub fn with_id(id: String) -> Self {
        Self { id, ..Self::default() }
    }

    pub fn recency(&self) -> Recency {
        // The bits of a float that is not negative sort as the float does.
        let counts = [self.statuses, self.followers, self.friends, self.listed];
        Recency(self.seen_at, counts.map(|count| count.map_or(0, |count| count.abs().to_bits() + 1)))
    }

    /// The rows of an accounts table, as `AccountSet::into_frame` made it.
    pub fn all_of(frame: &DataFrame, supplied: &[Supplied]) -> Result<Vec<Self>> {
        let supplied: Vec<&str> =
            supplied.iter().map(|column| column.name).filter(|name| frame.schema().contains(name)).collect();
        let text = |name: &str| frame.column(name)?.str();
        let time = |name: &str| PolarsResult::Ok(frame.column(name)?.datetime()?.physical());
        let (number, flag) = (|name: &str| frame.column(name)?.f64(), |name: &str| frame.column(name)?.bool());
        let mut accounts = vec![Self { layout: STORED, ..Self::default() }; frame.height()];
        accounts.iter_mut().zip(text("id")?.iter().flatten()).for_each(|(account, id)| account.id = id.to_owned());
        macro_rules! fill {
            ($column:ident: $($field:ident),*) => {$(
                for (account, cell) in accounts.iter_mut().zip($column(stringify!($field))?.iter()) {
                    account.$field = cell.map(|cell| cell.to_owned());
                }
            )*};
        }
        fill!(text: handle, name, bio, url, location, verified_type);
        fill!(time: created_at, seen_at);
        fill!(number: followers, friends, statuses, listed, favourites);
        fill!(flag: verified, protected, default_profile, default_profile_image);
        if frame.schema().contains(HIDES_FOLLOWS) {
            fill!(flag: hides_follows);
        }
        for (account, name) in accounts.iter_mut().zip(text(PLATFORM).into_iter().flat_map(|names| names.iter())) {
            account.platform = name.and_then(AccountPlatform::named);
        }
        for name in supplied {
            for (account, cell) in accounts.iter_mut().zip(number(name)?.iter()) {
                account.supplied.extend(cell.map(|value| (name, value)));
            }
        }
        for name in own_names(frame).map(Arc::<str>::from) {
            for (account, cell) in
                accounts.iter_mut().zip(OwnValue::all_in(frame.column(&format!("{OWN_PREFIX}{name}"))?)?)
            {
                account.own.extend(cell.map(|cell| (name.clone(), cell)));
            }
        }
        Ok(accounts)
    }

    /// The content settles a tie, so that the order of rows never does.
    fn rank(&self, other: &Self) -> Ordering {
        self.recency().cmp(&other.recency()).then_with(|| self.partial_cmp(other).unwrap_or(Ordering::Equal))
    }

    fn fill_from(mut self, other: Self) -> Self {
        macro_rules! fill {
            ($($field:ident),*) => { $(self.$field = self.$field.or(other.$field);)* };
        }
        with_profile_fields!(fill);
        self.seen_at = self.seen_at.or(other.seen_at);
        self.supplied.extend(other.supplied);
        self.own.extend(other.own);
        self
    }

    /// Whether it has a value that `other` lacks, or has otherwise.
    fn tells_more_than(&self, other: &Self) -> bool {
        macro_rules! any {
            ($($field:ident),*) => { $(self.$field.is_some() && self.$field != other.$field)||* };
        }
        with_profile_fields!(any)
            || self.supplied.iter().any(|(name, _)| self.supplied(name) != other.supplied(name))
            || self.own.iter().any(|(name, _)| self.own(name) != other.own(name))
    }

    fn own(&self, name: &str) -> Option<&OwnValue> {
        self.own.iter().find(|(own, _)| **own == *name).map(|(_, cell)| cell)
    }

    fn supplied(&self, name: &str) -> Option<f64> {
        self.supplied.iter().find(|(supplied, _)| *supplied == name).map(|(_, value)| *value)
    }
}

/// From pairs of handle and id: the id for each handle in lower case, or `None` if several accounts have had it.
pub fn ids_by_handle<'a>(pairs: impl Iterator<Item = (&'a str, &'a str)>) -> HashMap<String, Option<&'a str>> {
    let mut ids = HashMap::default();
    for (handle, id) in pairs {
        let known = ids.entry(handle.to_lowercase()).or_insert(Some(id));
        *known = known.filter(|&known| known == id);
    }
    ids
}

/// Keeps the latest snapshot of each account. Sources with other columns fill in what that one does not know.
#[derive(Debug, Default)]
pub struct AccountSet {
    /// The latest of each account and layout.
    #[expect(clippy::vec_box, reason = "an account is large, and each move of them all would hold them twice")]
    snapshots: Vec<Box<Account>>,
    /// Places in `snapshots`, by the hash of their id.
    places: HashTable<usize>,
    hasher: RandomState,
}

impl AccountSet {
    pub fn add(&mut self, account: impl Into<Box<Account>>) {
        let mut account = account.into();
        let Account { name, bio, location, .. } = &mut *account;
        [name, bio, location].into_iter().flatten().for_each(compose);
        let Self { snapshots, places, hasher } = self;
        let hash = hasher.hash_one(&account.id);
        match places.find(hash, |&kept| snapshots[kept].id == account.id && snapshots[kept].layout == account.layout) {
            Some(&kept) if account.rank(&snapshots[kept]).is_gt() => snapshots[kept] = account,
            Some(_) => {}
            None => {
                places.insert_unique(hash, snapshots.len(), |&kept| hasher.hash_one(&snapshots[kept].id));
                snapshots.push(account);
            }
        }
    }

    /// Gives each account that is known only by a name the id of the one other account of that handle, or else of that display
    /// name. `strangers` are authors without a profile. Returns the new ids, by the old.
    pub fn join_by_name(&mut self, strangers: &[String], except: &HashSet<String>) -> Result<HashMap<String, String>> {
        let is_own_name =
            |account: &Account| [&account.handle, &account.name].into_iter().flatten().any(|name| *name == account.id);
        // A table of posts says no more of its authors. A table of accounts with such ids does.
        let has_no_id = |account: &Account| {
            account.id.starts_with('@')
                || is_own_name(account) && account.followers.is_none() && !is_digits(&account.id)
        };
        let open =
            self.snapshots.iter().filter(|account| has_no_id(account)).map(|account| (&account.id, account.platform));
        let open = open.chain(strangers.iter().filter(|id| !is_digits(id)).map(|id| (id, None)));
        let (open, mut renamed) = (Vec::from_iter(open.filter(|(id, _)| !except.contains(*id))), HashMap::default());
        if open.is_empty() {
            return Ok(renamed);
        }
        let with_ids = || self.snapshots.iter().filter(|account| !has_no_id(account));
        let platform_of = HashMap::from_iter(with_ids().filter_map(|account| Some((&*account.id, account.platform?))));
        let ids = HashSet::from_iter(with_ids().map(|account| &account.id));
        let by = |name: fn(&Account) -> Option<&str>| {
            ids_by_handle(with_ids().filter_map(|account| Some((name(account)?, &*account.id))))
        };
        let (by_handle, by_name) = (by(|account| account.handle.as_deref()), by(|account| account.name.as_deref()));
        for (old, platform) in open.into_iter().filter(|(id, _)| !ids.contains(id)) {
            let name = old.trim_start_matches('@').to_lowercase();
            let namesake = by_name.get(&name).filter(|_| !old.starts_with('@') && old.contains(' '));
            if let (None, Some(None)) = (by_handle.get(&name), namesake) {
                let problem =
                    format!("posts name their author as {}, and several accounts have that name", quoted(old));
                return Err(Error::unsuitable(format!("{problem}; give the posts their authors' ids or handles")));
            }
            let is_there = |id: &&str| platform.zip(platform_of.get(id)).is_none_or(|(own, other)| own == *other);
            let new = by_handle.get(&name).or(namesake).copied().flatten().filter(is_there);
            renamed.extend(new.map(|new| (old.clone(), new.to_owned())));
        }
        if !renamed.is_empty() {
            for mut account in std::mem::take(self).snapshots {
                renamed.get(&account.id).inspect(|id| account.id.clone_from(id));
                self.add(account);
            }
        }
        Ok(renamed)
    }

    /// Gives a platform to each that has none.
    pub fn assume_platform(&mut self, platform: Option<AccountPlatform>) {
        self.snapshots.iter_mut().for_each(|account| account.platform = account.platform.or(platform));
    }

    /// A short id lies in the set itself, which spares each look-up a jump in memory.
    pub fn ids(&self) -> HashSet<PlSmallStr> {
        self.snapshots.iter().map(|account| account.id.as_str().into()).collect()
    }

    /// In lower case.
    pub fn handles(&self) -> HashSet<String> {
        self.snapshots.iter().filter_map(|account| account.handle.as_deref()).map(str::to_lowercase).collect()
    }

    pub fn into_frame(self, rule: MergeRule) -> Result<(DataFrame, Conflicts)> {
        let (mut accounts, mut conflicts) = (self.snapshots, Conflicts::default());
        accounts.sort_by_cached_key(|account| account.id.clone());
        for snapshots in accounts.chunk_by_mut(|a, b| a.id == b.id).filter(|snapshots| snapshots.len() > 1) {
            let yields = |account: &Account| rule == MergeRule::Replace && account.layout == STORED;
            snapshots.sort_by(|a, b| yields(a).cmp(&yields(b)).then_with(|| b.rank(a)));
            let each = || snapshots.iter().map(|snapshot| Account::clone(snapshot));
            let merged = each().reduce(Account::fill_from).unwrap_or_default();
            if let Some(stored) = snapshots.iter().find(|snapshot| snapshot.layout == STORED) {
                let new = each().filter(|snapshot| snapshot.layout != STORED).reduce(Account::fill_from);
                conflicts.changed += usize::from(merged.tells_more_than(stored));
                conflicts.kept += usize::from(new.is_some_and(|new| new.tells_more_than(&merged)));
            }
            *snapshots[0] = merged;
        }
        accounts.dedup_by(|earlier, merged| earlier.id == merged.id);
        Ok((Self::frame_of(&accounts)?, conflicts))
    }

    /// The latest snapshot of each account and `layout`, for merging with those of other sets.
    #[cfg(feature = "python")]
    pub fn into_snapshots(self) -> Result<DataFrame> {
        let layouts = Vec::from_iter(self.snapshots.iter().map(|account| account.layout));
        Ok(Self::frame_of(&self.snapshots)?.hstack(&[Column::new("layout".into(), layouts)])?)
    }

    fn frame_of(accounts: &[Box<Account>]) -> Result<DataFrame> {
        let each = || accounts.iter();
        let mut columns = vec![
            text_column("id", each().map(|a| Some(a.id.as_str()))),
            text_column("handle", each().map(|a| a.handle.as_deref())),
            text_column("name", each().map(|a| a.name.as_deref())),
            text_column("bio", each().map(|a| a.bio.as_deref())),
            text_column("url", each().map(|a| a.url.as_deref())),
            text_column("location", each().map(|a| a.location.as_deref())),
            time_column("created_at", each().map(|a| a.created_at)),
            time_column("seen_at", each().map(|a| a.seen_at)),
            number_column("followers", each().map(|a| a.followers)),
            number_column("friends", each().map(|a| a.friends)),
            number_column("statuses", each().map(|a| a.statuses)),
            number_column("listed", each().map(|a| a.listed)),
            number_column("favourites", each().map(|a| a.favourites)),
            flag_column("verified", each().map(|a| a.verified)),
            text_column("verified_type", each().map(|a| a.verified_type.as_deref())),
            flag_column("protected", each().map(|a| a.protected)),
            flag_column("default_profile", each().map(|a| a.default_profile)),
            flag_column("default_profile_image", each().map(|a| a.default_profile_image)),
        ];
        let optional = [
            text_column(PLATFORM, each().map(|a| a.platform.map(Into::into))),
            flag_column(HIDES_FOLLOWS, each().map(|a| a.hides_follows)),
        ];
        columns.extend(optional.into_iter().filter(|column| column.null_count() < column.len()));
        let mut supplied = BTreeSet::new();
        supplied.extend(each().flat_map(|a| &a.supplied).map(|(name, _)| *name));
        columns.extend(supplied.into_iter().map(|name| number_column(name, each().map(|a| a.supplied(name)))));
        // An embedding has hundreds of columns, so each account's are gone through once. Its first value of a name stands.
        let mut own = HashMap::<&str, Vec<Option<&OwnValue>>>::default();
        for (row, account) in each().enumerate() {
            for (name, cell) in &account.own {
                own.entry(name).or_insert_with(|| vec![None; accounts.len()])[row].get_or_insert(cell);
            }
        }
        columns.extend(BTreeMap::from_iter(own).into_iter().map(|(name, cells)| OwnValue::column(name, &cells)));
        Ok(DataFrame::new(accounts.len(), columns)?)
    }
}
