//! A table's columns with their first values, and the further columns that are made from them.

use foldhash::HashMap;

use super::values::Values;
use crate::ingest::records::sink::Head;
use crate::ingest::values::nested;

type Make = Box<dyn Fn(&[&str]) -> String>;

enum Made {
    /// What an object in a cell has under this path.
    Part {
        of: usize,
        path: String,
    },
    From {
        columns: Vec<usize>,
        make: Make,
    },
}

pub struct Columns {
    pub names: Vec<String>,
    sample: Vec<Vec<String>>,
    pub height: usize,
    /// The number of columns that the format gives. The made columns follow them.
    pub given: usize,
    /// The number of columns that a user would call columns. The rest only restate some of these.
    pub shown: usize,
    /// For each column, whether other columns stand for it.
    pub is_hidden: Vec<bool>,
    made: Vec<Made>,
    is_needed: Vec<bool>,
}

impl Columns {
    pub fn of(Head { names, rows, .. }: &Head<'_>) -> Self {
        let column = |column: usize| rows.iter().map(|row| row[column].clone()).collect();
        Self {
            names: names.to_vec(),
            sample: (0..names.len()).map(column).collect(),
            height: rows.len(),
            given: names.len(),
            shown: names.len(),
            is_hidden: vec![false; names.len()],
            made: Vec::new(),
            is_needed: Vec::new(),
        }
    }

    pub fn values(&self, column: usize) -> Values<'_> {
        Values(&self.sample[column])
    }

    /// A hidden column has no name.
    pub fn visible_names(&self) -> Vec<String> {
        let visible = |(name, &is_hidden): (&String, &bool)| if is_hidden { String::new() } else { name.clone() };
        self.names.iter().zip(&self.is_hidden).map(visible).collect()
    }

    fn push(&mut self, name: String, sample: Vec<String>, made: Made) -> usize {
        self.names.push(name);
        self.sample.push(sample);
        self.is_hidden.push(false);
        self.made.push(made);
        self.names.len() - 1
    }

    pub(super) fn add_part(&mut self, of: usize, path: &str, sample: Vec<String>) {
        self.push(format!("{}.{path}", self.names[of]), sample, Made::Part { of, path: path.to_owned() });
    }

    /// Adds a column whose cells are made from those of others.
    pub fn add(&mut self, name: &str, columns: &[usize], make: impl Fn(&[&str]) -> String + 'static) -> usize {
        let cell = |row: usize| make(&Vec::from_iter(columns.iter().map(|&column| self.sample[column][row].as_str())));
        let sample = (0..self.height).map(cell).collect();
        self.push(name.to_owned(), sample, Made::From { columns: columns.to_vec(), make: Box::new(make) })
    }

    /// Adds a column that is made from others, under the name of the first of them.
    pub fn restate(&mut self, columns: &[usize], make: impl Fn(&[&str]) -> String + 'static) -> usize {
        self.add(&self.names[columns[0]].clone(), columns, make)
    }

    fn sources(&self, column: usize) -> &[usize] {
        match column.checked_sub(self.given).map(|made| &self.made[made]) {
            None => &[],
            Some(Made::Part { of, .. }) => std::slice::from_ref(of),
            Some(Made::From { columns, .. }) => columns,
        }
    }

    /// Whether the format gives this column, and no column that is read is made from it.
    pub fn stands_alone(&self, column: usize) -> bool {
        let is_source = |made: usize| self.is_needed[made] && self.sources(self.given + made).contains(&column);
        column < self.given && !(0..self.is_needed.len()).any(is_source)
    }

    /// Whether it holds objects, whose parts are columns.
    pub fn has_parts(&self, column: usize) -> bool {
        self.made.iter().any(|made| matches!(made, Made::Part { of, .. } if *of == column))
    }

    /// The shown columns that a column restates, or else itself.
    pub fn shown_sources(&self, column: usize) -> Vec<usize> {
        if column < self.shown {
            return vec![column];
        }
        self.sources(column).iter().flat_map(|&source| self.shown_sources(source)).collect()
    }

    /// From now on only these columns are made. Gives the format's columns that they need.
    pub fn settle(&mut self, used: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut is_needed = vec![false; self.names.len()];
        used.into_iter().for_each(|column| is_needed[column] = true);
        for column in (self.given..self.names.len()).rev() {
            let sources = if is_needed[column] { self.sources(column) } else { &[] };
            sources.iter().for_each(|&source| is_needed[source] = true);
        }
        (self.is_needed, self.sample) = (is_needed.split_off(self.given), Vec::new());
        (0..self.given).filter(|&column| is_needed[column]).collect()
    }

    /// The made cells of a row; none if none is needed.
    pub fn make(&self, row: &[&str]) -> Vec<String> {
        let (mut cells, mut object) = (Vec::<String>::new(), (usize::MAX, HashMap::default()));
        if !self.is_needed.contains(&true) {
            return cells;
        }
        for (made, &is_needed) in self.made.iter().zip(&self.is_needed) {
            let cell = |column: usize| column.checked_sub(self.given).map_or_else(|| row[column], |made| &cells[made]);
            cells.push(match made {
                _ if !is_needed => String::new(),
                Made::From { columns, make } => make(&Vec::from_iter(columns.iter().map(|&column| cell(column)))),
                Made::Part { of, path } => {
                    if object.0 != *of {
                        object = (*of, parts(cell(*of)));
                    }
                    object.1.remove(path).unwrap_or_default()
                }
            });
        }
        cells
    }
}

/// What the object in a cell holds, by path.
pub(super) fn parts(cell: &str) -> HashMap<String, String> {
    let json = nested::json_in(cell).unwrap_or_default();
    let row = nested::flatten(&json).unwrap_or_default();
    row.into_iter().map(|(path, cell)| (path.into_owned(), cell.into_owned())).collect()
}
