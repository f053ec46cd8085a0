//! All that a run takes from outside, and the digests that show whether a rerun goes the same way.

use rhodec_machine::{Answer, Datum, HostError, Machine};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// One line of a trace file after its header. `docs/traces.md` describes each.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Part {
    Effect(Exchange),
    Choice { step: u64, redex: usize },
    Mark { step: u64, digest: u32 },
    Result(Ending),
    End { step: u64, finished: bool },
}

/// A question to the host, and its answer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Exchange {
    pub(crate) step: u64,
    pub(crate) name: String,
    #[serde(with = "json")]
    pub(crate) arg: Datum,
    #[serde(flatten)]
    pub(crate) response: HostAnswer,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum HostAnswer {
    Value(#[serde(with = "json")] Datum),
    Error(String),
}

impl From<HostAnswer> for Result<Datum, HostError> {
    fn from(answer: HostAnswer) -> Self {
        match answer {
            HostAnswer::Value(value) => Ok(value),
            HostAnswer::Error(why) => Err(HostError::Failed(why)),
        }
    }
}

/// How a phrase ended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Ending {
    pub(crate) step: u64,
    pub(crate) digest: u32,
    /// When memory runs out depends on the machine's layout, so it counts as coming from outside.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) out_of_memory: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Log {
    pub(crate) exchanges: Vec<Exchange>,
    /// By the number of steps done before.
    pub(crate) choices: BTreeMap<u64, usize>,
    pub(crate) marks: BTreeMap<u64, u32>,
    pub(crate) endings: Vec<Ending>,
    /// The furthest step that it tells of.
    pub(crate) extent: u64,
    pub(crate) finished: bool,
    pub(crate) bytes: usize,
}

impl Log {
    pub(crate) fn add(&mut self, part: Part) {
        self.bytes += size_of::<Part>();
        let step = match part {
            Part::Effect(exchange) => {
                // The step is not taken if the effect fails, or its answer is refused.
                let step = exchange.step.saturating_sub(1);
                self.bytes += 64 + exchange.name.len() + weight(&exchange.arg);
                self.bytes += match &exchange.response {
                    HostAnswer::Value(value) => weight(value),
                    HostAnswer::Error(why) => why.len(),
                };
                self.exchanges.push(exchange);
                step
            }
            Part::Choice { step, redex } => {
                self.choices.insert(step, redex);
                step
            }
            Part::Mark { step, digest } => {
                self.marks.insert(step, digest);
                step
            }
            Part::Result(ending) => {
                self.endings.push(ending);
                ending.step
            }
            Part::End { step, finished } => {
                self.finished = finished;
                step
            }
        };
        self.extent = self.extent.max(step);
    }

    /// The parts in the order of their steps.
    pub(crate) fn parts(&self) -> Vec<Part> {
        let effects = self.exchanges.iter().map(|exchange| (exchange.step, Part::Effect(exchange.clone())));
        let choices = self.choices.iter().map(|(&step, &redex)| (step, Part::Choice { step, redex }));
        let marks = self.marks.iter().map(|(&step, &digest)| (step, Part::Mark { step, digest }));
        let endings = self.endings.iter().map(|&ending| (ending.step, Part::Result(ending)));
        let mut parts: Vec<(u64, Part)> = effects.chain(choices).chain(marks).chain(endings).collect();
        parts.sort_by_key(|&(step, _)| step);
        parts
            .into_iter()
            .map(|(_, part)| part)
            .chain([Part::End { step: self.extent, finished: self.finished }])
            .collect()
    }
}

fn weight(datum: &Datum) -> usize {
    match datum {
        Datum::Tuple(parts) => parts.iter().map(|part| size_of::<Datum>() + weight(part)).sum(),
        Datum::Text(text) => text.len(),
        _ => 0,
    }
}

/// Sums up the way that a run has gone: its steps by rule, its cells, and `printed`, the digest of its printing.
pub(crate) fn digest_of_state(machine: &Machine, printed: u32) -> u32 {
    let mut statistics = machine.statistics();
    statistics.rules.sort_unstable();
    let rules: String = statistics.rules.iter().map(|(rule, count)| format!("{rule}={count};")).collect();
    crc32fast::hash(format!("{rules}{};{printed}", statistics.allocations).as_bytes())
}

/// A message is left out: its wording may change between releases.
pub(crate) fn digest_of_answer(answer: &Answer) -> u32 {
    let is_result = matches!(answer.outcome, rhodec_machine::Outcome::Value | rhodec_machine::Outcome::Failure);
    let head = crc32fast::hash(format!("{};{};", answer.outcome, answer.steps).as_bytes());
    extend(head, if is_result { answer.plain() } else { "" })
}

pub(crate) fn extend(digest: u32, text: &str) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(digest);
    hasher.update(text.as_bytes());
    hasher.finalize()
}

/// A [`Datum`] as JSON: numbers, booleans, null for unit, arrays for tuples and strings for other terms. It serves as
/// a serde `with` module.
pub mod json {
    use rhodec_machine::Datum;
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
    use serde_json::Value;

    fn value(datum: &Datum) -> Value {
        match datum {
            Datum::Unit => Value::Null,
            Datum::Bool(truth) => (*truth).into(),
            Datum::Nat(number) => (*number).into(),
            Datum::Tuple(parts) => parts.iter().map(value).collect(),
            other => other.to_string().into(),
        }
    }

    fn datum(value: Value) -> Result<Datum, String> {
        Ok(match value {
            Value::Null => Datum::Unit,
            Value::Bool(truth) => Datum::Bool(truth),
            Value::Number(number) => {
                Datum::Nat(number.as_u64().ok_or_else(|| format!("{number} is not a natural number of 64 bits"))?)
            }
            Value::String(text) => Datum::Text(text),
            Value::Array(parts) => Datum::Tuple(parts.into_iter().map(datum).collect::<Result<_, _>>()?),
            Value::Object(_) => return Err("an object is not a value".into()),
        })
    }

    /// Writes a datum.
    pub fn serialize<S: Serializer>(datum: &Datum, serializer: S) -> Result<S::Ok, S::Error> {
        value(datum).serialize(serializer)
    }

    /// Reads a datum.
    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Datum, D::Error> {
        datum(Value::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}
