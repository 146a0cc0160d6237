//! Whom and what each account deals with: the edges that were given, those that its posts imply, and those to the
//! accounts that it acts together with.

use std::sync::LazyLock;

use foldhash::HashMap;
use regex::Regex;

use super::coaction::{Pair, edges_for_learning};
use super::{Adjacency, Network};
use crate::support::error::Result;
use crate::table::{Address, Dataset, Edge, EdgeSet, Edges, Lists, UNKNOWN_POST, ids_by_handle, texts};
use crate::text::mention_of_handle;

/// The kind of an edge between two accounts that act together. It leads both ways.
const COACTION: &str = "co-action";

pub struct Contacts {
    edges: Edges,
    /// For each end, its row among the accounts, if it is one.
    accounts: Vec<Option<u32>>,
    /// Each account's edges, as places in `edges.rows`.
    outgoing: Adjacency,
    incoming: Adjacency,
    pub network: Network,
}

/// One edge, as an account sees it.
pub struct Contact<'a> {
    /// The other end, as the input writes it.
    pub name: &'a str,
    pub kind: &'a str,
    pub is_outgoing: bool,
    /// Its row, if it is an account.
    pub account: Option<u32>,
    pub weight: f64,
}

impl Contact<'_> {
    /// Whether it only repeats an edge that leads the other way.
    pub fn is_mirrored(&self) -> bool {
        self.kind == COACTION && !self.is_outgoing
    }
}

impl Contacts {
    /// `authors` has each post's account.
    pub fn of(dataset: &Dataset, authors: &[u32]) -> Result<Self> {
        let acting_together = edges_for_learning(dataset, authors)?;
        Self::new(dataset, edges_of_posts(dataset, authors)?, acting_together)
    }

    /// From the edges that posts imply, `all` so far. It does not look at the data set's posts.
    pub fn new(dataset: &Dataset, mut all: EdgeSet, acting_together: Vec<Pair>) -> Result<Self> {
        let (ids, handles) = (texts(&dataset.accounts, "id")?, texts(&dataset.accounts, "handle")?);
        let by_handle = ids_by_handle(handles.iter().copied().zip(ids.iter().copied()));
        let row_of = |name: &str| {
            let named = || ids.binary_search(by_handle.get(&mention_of_handle(name)[1..])?.as_ref()?).ok();
            // A number is an id, even if some account has it as its handle.
            let may_be_handle = name.parse::<u64>().is_err() && name != "@";
            ids.binary_search(&name).ok().or_else(|| may_be_handle.then(named)?).map(|row| row as u32)
        };
        for pair in acting_together {
            let [a, b] = pair.ends.map(|end| ids[end as usize]);
            [[a, b], [b, a]]
                .into_iter()
                .for_each(|[source, target]| all.add(source, target, COACTION, pair.weight.into()));
        }
        all.add_table(&dataset.edges);
        let edges = all.finish();
        let accounts = Vec::from_iter(edges.ends.iter().map(|end| row_of(end)));

        let ends = |edge: &Edge| [edge.source, edge.target].map(|end| accounts[end as usize]);
        let [outgoing, incoming] = [0, 1].map(|side| {
            let own = edges.rows.iter().zip(0..).filter(|(edge, _)| ends(edge)[0] != ends(edge)[1]);
            Adjacency::new(ids.len(), &Vec::from_iter(own.filter_map(|(edge, place)| Some([ends(edge)[side]?, place]))))
        });
        // What a post links to is no neighbour: nearly all accounts would meet at a few large sites.
        let node = |end: u32| {
            let given = || dataset.edges.has_end(&edges.ends[end as usize]).then_some(ids.len() as u32 + end);
            accounts[end as usize].or_else(given)
        };
        let nodes = Vec::from_iter((0..edges.ends.len() as u32).map(node));
        let link = |edge: &Edge| Some([nodes[edge.source as usize]?, nodes[edge.target as usize]?]);
        let network = Network::new(ids.len(), edges.rows.iter().filter_map(link).collect());
        Ok(Self { edges, accounts, outgoing, incoming, network })
    }

    /// From what `of_account` gave for some accounts of a larger graph. They have no network.
    #[cfg(feature = "python")]
    pub fn of_lists<'a>(lists: impl ExactSizeIterator<Item = Vec<Contact<'a>>>) -> Self {
        let (size, mut edges, mut accounts, mut sides) =
            (lists.len(), Edges::default(), Vec::new(), [Vec::new(), Vec::new()]);
        for (row, contact) in lists.zip(0..).flat_map(|(list, row)| list.into_iter().map(move |contact| (row, contact)))
        {
            // Only the other end of an edge is ever looked at.
            let place = edges.rows.len() as u32;
            edges.rows.push(Edge { source: place, target: place, kind: place, weight: contact.weight });
            edges.ends.push(contact.name.into());
            edges.kinds.push(contact.kind.into());
            accounts.push(contact.account);
            sides[usize::from(!contact.is_outgoing)].push([row, place]);
        }
        let [outgoing, incoming] = sides.map(|side| Adjacency::new(size, &side));
        Self { edges, accounts, outgoing, incoming, network: Network::new(size, Vec::new()) }
    }

    /// An edge from an account to itself is none.
    pub fn of_account(&self, account: u32) -> impl Iterator<Item = Contact<'_>> {
        let sides = [(&self.outgoing, true), (&self.incoming, false)].into_iter();
        let places = sides.flat_map(move |(edges, is_outgoing)| {
            edges.targets_of(account).iter().map(move |&place| (place, is_outgoing))
        });
        places.map(|(place, is_outgoing)| {
            let Edge { source, target, kind, weight } = self.edges.rows[place as usize];
            let other = if is_outgoing { target } else { source } as usize;
            let (name, kind) = (&*self.edges.ends[other], &*self.edges.kinds[kind as usize]);
            Contact { name, kind, is_outgoing, account: self.accounts[other], weight }
        })
    }
}

/// Where the source does not say whom a post quotes, its link to the other post does.
static POST_OF: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"^https?://(?:\w+\.)?(?:(?:twitter|x)\.com/(\w{2,})/status(?:es)?|bsky\.app/profile/([^/]+)/post)/")
        .expect("a valid pattern")
});

/// Reposts, quotes, replies, mentions and linked domains. `authors` has each post's account.
pub fn edges_of_posts(dataset: &Dataset, authors: &[u32]) -> Result<EdgeSet> {
    let (posts, ids, mut edges) = (&dataset.posts, texts(&dataset.accounts, "id")?, EdgeSet::default());
    let [repost_of, reply_to_post, reply_to_author] =
        ["repost_of", "reply_to_post", "reply_to_author"].map(|name| posts.column(name)?.str());
    let (repost_of, reply_to_post, reply_to_author) = (repost_of?, reply_to_post?, reply_to_author?);
    let original_authors = posts.column("original_author")?.str()?;
    let is_repost = posts.column("is_repost")?.bool()?;
    let (mentions, urls) = (Lists::of(posts.column("mentions")?)?, Lists::of(posts.column("urls")?)?);
    let mut author_of: HashMap<&str, Option<&str>> =
        repost_of.iter().chain(reply_to_post.iter()).flatten().map(|id| (id, None)).collect();
    for (id, &author) in posts.column("id")?.str()?.iter().flatten().zip(authors) {
        author_of.get_mut(id).into_iter().for_each(|known| *known = Some(ids[author as usize]));
    }
    let mut hosts: HashMap<&str, Option<String>> = HashMap::default();
    let references = repost_of.iter().zip(reply_to_post.iter()).zip(reply_to_author.iter());
    for (post, ((original, parent), answered)) in references.enumerate() {
        let mut add = |kind: &str, target: &str| edges.add(ids[authors[post] as usize], target, kind, 1.0);
        let named = original.and_then(|id| author_of[id]).or(original_authors.get(post));
        named.inspect(|author| add(if is_repost.get(post) == Some(true) { "repost" } else { "quote" }, author));
        parent
            .and_then(|id| author_of[id])
            .or(answered.filter(|id| *id != UNKNOWN_POST))
            .inspect(|author| add("reply", author));
        mentions.items(post).for_each(|mentioned| add("mention", mentioned));
        for url in urls.items(post) {
            // Parsing is slow, and most links share their site with many others.
            let site = url.match_indices('/').nth(2).map_or(url, |(end, _)| &url[..end]);
            let host = hosts.entry(site).or_insert_with(|| Address::parse(site).map(|address| address.host));
            match POST_OF.is_match(url).then(|| POST_OF.captures(url)?.iter().skip(1).flatten().next()).flatten() {
                Some(_) if named.is_some() => {}
                Some(handle) => add("quote", &mention_of_handle(handle.as_str())),
                None => host.iter().for_each(|host| add("link", host)),
            }
        }
    }
    Ok(edges)
}
