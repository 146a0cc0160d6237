//! Lists of news sources, each as it was published.

use super::Input;
use super::formats::read_side_file;
use super::records::header::{Header, Names};
use super::records::log::FileLog;
use super::records::sink::{Head, RowSink};
use super::values::typed::{Numeric, Row};
use super::values::{cell, number};
use crate::support::display::{count, quoted, some_of};
use crate::support::error::{Error, Position, Result};
use crate::support::remedy::Problem;
use crate::table::{Address, InputFile, SourceList, SourceRating};

const DOMAIN: Names = &["domain", "source", "site", "url", "host"];
const CLASS: Names = &["class", "label", "reliability"];
/// Lin et al.'s, then CRED-1's.
const SCORE: Names = &["pc1", "credibility_score", "score"];

/// The tags of OpenSources and the groups of Media Bias/Fact Check that Guimarães, Figueira and Torgo use.
const UNRELIABLE_TAGS: Names = &["fake", "clickbait", "bias", "junksci", "hate", "unreliable"];
const RELIABLE_BIASES: Names = &["pro-science", "left-center", "least biased", "right-center"];

/// Adds a file's sources to `list`. A score below `cut` is unreliable, and any other reliable.
pub fn read_source_list(
    input: &Input,
    cut: f64,
    strict: bool,
    list: &mut SourceList,
    warnings: &mut Vec<String>,
) -> Result<InputFile> {
    let mut file = SourceFile {
        list,
        cut,
        header: Vec::new(),
        domain: 0,
        scheme: Scheme::Class(1),
        rated: 0,
        unusable: Vec::new(),
    };
    let read = read_side_file(input, &mut file, strict, warnings)?;
    if file.rated == 0 {
        return Err(Error::unrecognised(&input.name, "it rates no source as reliable or unreliable"));
    }
    Ok(read)
}

/// How a list rates its sources, with the columns that hold it.
#[derive(Clone, Copy)]
enum Scheme {
    Class(usize),
    Score(usize),
    OpenSources { first_tag: usize },
    MediaBiasFactCheck { bias: usize, credibility: Option<usize> },
}

struct SourceFile<'a> {
    list: &'a mut SourceList,
    cut: f64,
    header: Vec<String>,
    domain: usize,
    scheme: Scheme,
    rated: usize,
    /// The rated rows whose domain cannot be read.
    unusable: Vec<Position>,
}

impl SourceFile<'_> {
    /// `None` for a source that is neither, such as satire.
    fn rating(&self, row: Row<'_, '_>) -> Result<Option<SourceRating>, (usize, String)> {
        let cells = row.cells;
        let word = |column: usize| cells[column].trim().to_lowercase();
        Ok(match self.scheme {
            Scheme::Class(column) if cell::is_missing(cells[column]) => None,
            Scheme::Class(column) => {
                let unknown =
                    || (column, format!("{} is no class; write `reliable` or `unreliable`", quoted(cells[column])));
                Some(SourceRating::ALL.into_iter().find(|class| class.name() == word(column)).ok_or_else(unknown)?)
            }
            Scheme::Score(column) => {
                let score = row.number_or(column, |cell| number::number(&cell.replace(',', "."), '.'));
                match score.map_err(|problem| (column, problem))? {
                    Some(score) if !(0.0..=1.0).contains(&score) => {
                        return Err((
                            column,
                            format!("the score {score} is not between 0 and 1; scale the scores to that range"),
                        ));
                    }
                    score => score
                        .map(|score| if score < self.cut { SourceRating::Unreliable } else { SourceRating::Reliable }),
                }
            }
            Scheme::OpenSources { first_tag } => {
                UNRELIABLE_TAGS.contains(&&*word(first_tag)).then_some(SourceRating::Unreliable)
            }
            Scheme::MediaBiasFactCheck { bias, credibility } => {
                let is_low = credibility.is_some_and(|column| word(column) == "low credibility");
                (RELIABLE_BIASES.contains(&&*word(bias)) && !is_low).then_some(SourceRating::Reliable)
            }
        })
    }
}

impl RowSink for SourceFile<'_> {
    fn names_a_column(&self, cells: &[String]) -> bool {
        let header = Header::new(cells);
        [DOMAIN, CLASS, SCORE, &["type"]].iter().any(|names| header.find(names).is_some())
    }

    fn assumed_header(&self) -> &'static [&'static str] {
        &["domain", "class"]
    }

    fn begin(&mut self, &Head { names, .. }: &Head<'_>, _: &mut FileLog) -> Result<Vec<usize>, Problem> {
        let header = Header::new(names);
        let credibility = header.find(&["mbfc_credibility_rating"]);
        let scheme = (header.find(CLASS).map(|class| (Scheme::Class(class), class)))
            .or_else(|| header.find(SCORE).map(|score| (Scheme::Score(score), score)))
            .or_else(|| header.find(&["bias"]).map(|bias| (Scheme::MediaBiasFactCheck { bias, credibility }, bias)))
            .or_else(|| header.find(&["type"]).map(|first_tag| (Scheme::OpenSources { first_tag }, first_tag)));
        // OpenSources leaves its first column unnamed.
        let domain = header.find(DOMAIN).or_else(|| (!header.named().contains(&0)).then_some(0));
        let (Some((scheme, rating)), Some(domain)) = (scheme, domain) else {
            return Err(format!(
                "a source list has the columns `domain,class` or `domain,score`, or is that of OpenSources, Media \
                 Bias/Fact Check, Lin et al. or CRED-1; this has {}",
                some_of(names)
            )
            .into());
        };
        (self.header, self.domain, self.scheme) = (names.to_vec(), domain, scheme);
        Ok([domain, rating].into_iter().chain(credibility).collect())
    }

    fn numeric_columns(&self) -> Vec<(usize, Numeric)> {
        if let Scheme::Score(column) = self.scheme { vec![(column, Numeric::Share)] } else { Vec::new() }
    }

    fn row(&mut self, row: Row<'_, '_>, position: Position, log: &mut FileLog) -> Result<()> {
        log.records += 1;
        let rating =
            self.rating(row).map_err(|(column, problem)| log.cell(position, &self.header[column]).error(problem))?;
        let entry: String = row.cells[self.domain].split_whitespace().collect();
        match (rating, Address::parse(entry.trim_start_matches(['*', '.']))) {
            (Some(rating), Some(address)) => {
                self.list.add(address, rating);
                self.rated += 1;
            }
            (Some(_), None) => self.unusable.push(position),
            (None, _) => {}
        }
        Ok(())
    }

    fn end(&mut self, log: &mut FileLog) -> Result<String> {
        if let Some(first) = self.unusable.first() {
            log.warn(format!(
                "left out {} with no readable domain, first on {first}",
                count(self.unusable.len(), "row")
            ));
        }
        Ok("sources".to_owned())
    }
}
