//! A run in parts: which replications are whose, the file that holds one part, and putting the parts together.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::simulation::REPLICATIONS;
use crate::record::Tally;

const FORMAT: u64 = 1;
const MOST_SHARDS: usize = 100_000;

/// More missing shards than this are only counted.
const MOST_NAMED: usize = 20;

/// Part `number` of `of`, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Part {
    number: usize,
    of: usize,
}

impl Part {
    /// The one part of a run that is not split.
    pub const WHOLE: Self = Self { number: 1, of: 1 };

    /// Whether the piece of work with this index is this part's. The parts take them in turn.
    pub fn owns(self, index: usize) -> bool {
        index % self.of + 1 == self.number
    }
}

impl FromStr for Part {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts = text.split_once('/').and_then(|(number, of)| Some((number.parse().ok()?, of.parse().ok()?)));
        let fits = |&(number, of): &(usize, usize)| (1..=of).contains(&number) && of <= MOST_SHARDS;
        let (number, of) =
            parts.filter(fits).ok_or_else(|| format!("give K/N, with K from 1 to N, and N at most {MOST_SHARDS}"))?;
        Ok(Self { number, of })
    }
}

impl TryFrom<String> for Part {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl fmt::Display for Part {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}/{}", self.number, self.of)
    }
}

impl From<Part> for String {
    fn from(part: Part) -> Self {
        part.to_string()
    }
}

/// Some or all of the replications of one point.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Runs {
    /// Whether they were long enough for the buffer to forget its empty start.
    pub settled: bool,
    /// What the reader should know before trusting them.
    pub warnings: Vec<String>,
    /// How many the point has in all.
    pub replications: usize,
    /// Those that were run, by number.
    pub tallies: BTreeMap<usize, Tally>,
}

/// What one part of a run found.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    sharebuf_shard: u64,
    shard: Part,
    /// All that decides the result, which every part of a run has alike.
    pub job: Map<String, Value>,
    /// By point.
    pub runs: BTreeMap<usize, Runs>,
    /// By point, where the run is a check.
    pub predicted: BTreeMap<usize, Value>,
}

impl Shard {
    /// A part that holds `runs`.
    pub fn new(shard: Part, job: Map<String, Value>, mut runs: BTreeMap<usize, Runs>) -> Self {
        runs.values_mut().for_each(|runs| Tally::pool_delays(runs.tallies.values_mut()));
        Self { sharebuf_shard: FORMAT, shard, job, runs, predicted: BTreeMap::new() }
    }

    /// Reads a shard's file.
    ///
    /// # Errors
    /// What is wrong with it.
    pub fn from_json(text: &str) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct Head {
            sharebuf_shard: Option<u64>,
        }
        let damaged = |error: serde_json::Error| format!("it is cut short, or is not a shard ({error})");
        match serde_json::from_str::<Head>(text).map_err(damaged)?.sharebuf_shard {
            Some(FORMAT) => serde_json::from_str(text).map_err(damaged),
            Some(_) => Err("it is from a later sharebuf".to_owned()),
            None => Err("it is not a shard".to_owned()),
        }
    }

    /// Joins every part of a run, each given with the name of its file, into one whose points are whole.
    ///
    /// # Errors
    /// Names a part that is missing, repeated or of another run, and the fix.
    pub fn merge(shards: Vec<(String, Self)>) -> Result<Self, String> {
        let (usual_name, usual) = Self::most_usual(&shards).ok_or("there are no shards; name every shard's file")?;
        let mut names = BTreeMap::new();
        for (name, shard) in &shards {
            if let Some(what) = shard.difference(usual) {
                return Err(format!(
                    "{name} is of another run than {usual_name}: its {what} differs; leave it out, or run it again"
                ));
            }
            if let Some(first) = names.insert(shard.shard.number, name) {
                return Err(format!("shard {} is repeated, in {first} and {name}; leave one out", shard.shard));
            }
        }
        let of = usual.shard.of;
        let missing: Vec<_> = (1..=of).filter(|number| !names.contains_key(number)).collect();
        if !missing.is_empty() {
            let named: Vec<_> =
                missing.iter().take(MOST_NAMED).map(|&number| Part { number, of }.to_string()).collect();
            let (named, more) = (named.join(", "), missing.len().saturating_sub(MOST_NAMED));
            return Err(match (missing.len(), more) {
                (1, _) => format!("shard {named} is missing; run it, and name its file too"),
                (_, 0) => format!("shards {named} are missing; run them, and name their files too"),
                _ => format!("shards {named} and {more} more are missing; run them, and name their files too"),
            });
        }
        let mut whole = Self::new(Part::WHOLE, usual.job.clone(), BTreeMap::new());
        for (name, shard) in shards {
            whole.absorb(shard).ok_or_else(|| format!("{name} has been changed since it was written; run it again"))?;
        }
        match whole.runs.iter().find(|(_, runs)| !runs.is_sound()) {
            Some((point, _)) => Err(format!("the shards of point {point} have been changed; run them again")),
            None => Ok(whole),
        }
    }

    /// The first shard of the run that most are from, so that the odd one out is the one that is blamed.
    fn most_usual(shards: &[(String, Self)]) -> Option<&(String, Self)> {
        // A majority vote in one pass.
        let (mut leader, mut lead) = (shards.first()?, 0_usize);
        for entry in shards {
            match (entry.1.difference(&leader.1), lead) {
                (None, _) => lead += 1,
                (Some(_), 0) => (leader, lead) = (entry, 1),
                (Some(_), _) => lead -= 1,
            }
        }
        Some(leader)
    }

    fn difference<'a>(&'a self, other: &'a Self) -> Option<&'a str> {
        let differs = |key: &&String| self.job.get(*key) != other.job.get(*key);
        let key = self.job.keys().chain(other.job.keys()).find(differs).map(String::as_str);
        key.or((self.shard.of != other.shard.of).then_some("number of shards"))
    }

    /// `None` if `other` has something that this has already.
    fn absorb(&mut self, other: Self) -> Option<()> {
        for (point, mut runs) in other.runs {
            let tallies = std::mem::take(&mut runs.tallies);
            let own = &mut self.runs.entry(point).or_insert(runs).tallies;
            tallies.into_iter().all(|(number, tally)| own.insert(number, tally).is_none()).then_some(())?;
        }
        other.predicted.into_iter().all(|(point, value)| self.predicted.insert(point, value).is_none()).then_some(())
    }
}

impl Runs {
    /// Whether every replication is there, with counts that a run could have given.
    fn is_sound(&self) -> bool {
        let Some(first) = self.tallies.get(&0) else { return false };
        self.replications <= REPLICATIONS
            && self.tallies.keys().copied().eq(0..self.replications)
            && self.tallies.values().all(|tally| tally.is_sound(first.queues.len()))
    }
}
