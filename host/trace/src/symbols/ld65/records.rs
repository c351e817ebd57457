//! The records of a debug file, each a line such as `span id=3,seg=0,start=5,size=2`.

use std::collections::{BTreeMap, HashMap};

use crate::symbols::statement::number;

/// The fields of one record.
#[derive(Clone, Copy)]
pub(super) struct Record<'a>(&'a str);

impl<'a> Record<'a> {
    /// The value of a field, without any quotes.
    pub fn text(self, key: &str) -> Option<&'a str> {
        let mut rest = self.0;
        loop {
            let (name, after) = rest.split_once('=')?;
            let (value, after) = match after.strip_prefix('"') {
                Some(quoted) => quoted.split_once('"')?,
                None => after.split_once(',').unwrap_or((after, "")),
            };
            if name.trim_start_matches(',').trim() == key {
                return Some(value);
            }
            rest = after;
        }
    }

    pub fn number(self, key: &str) -> Option<u32> {
        number(self.text(key)?)
    }

    /// The ids in a field such as `span=4+9`.
    pub fn ids(self, key: &str) -> impl Iterator<Item = u32> + use<'a> {
        self.text(key).unwrap_or_default().split('+').filter_map(number)
    }

    pub fn is(self, key: &str, value: &str) -> bool {
        self.text(key) == Some(value)
    }
}

/// All of a file's records, by their kinds and ids.
pub(super) struct Records<'a> {
    by_kind: HashMap<&'a str, BTreeMap<u32, Record<'a>>>,
}

impl<'a> Records<'a> {
    pub fn parse(text: &'a str) -> Self {
        let mut by_kind: HashMap<_, BTreeMap<_, _>> = HashMap::new();
        for (kind, fields) in
            text.lines().filter_map(|it| it.trim().split_once(char::is_whitespace))
        {
            let record = Record(fields.trim_start());
            by_kind.entry(kind).or_default().insert(record.number("id").unwrap_or(0), record);
        }
        Self { by_kind }
    }

    pub fn all(&self, kind: &str) -> impl Iterator<Item = (u32, Record<'a>)> + use<'a, '_> {
        self.by_kind.get(kind).into_iter().flatten().map(|(&id, &record)| (id, record))
    }

    pub fn get(&self, kind: &str, id: u32) -> Option<Record<'a>> {
        self.by_kind.get(kind)?.get(&id).copied()
    }

    /// The record of this kind that another's field refers to.
    pub fn follow(&self, from: Record, key: &str, kind: &str) -> Option<Record<'a>> {
        self.get(kind, from.number(key)?)
    }

    /// Whether there are fewer records than the file's head says. ld65 counts some files and lines
    /// that it does not write, so only the kinds that it writes last are compared.
    pub fn are_cut_short(&self) -> bool {
        let Some(counts) = self.get("info", 0) else { return true };
        let is_short = |kind: &&str| counts.number(kind) > Some(self.all(kind).count() as u32);
        ["scope", "sym", "type"].iter().any(is_short)
    }
}
