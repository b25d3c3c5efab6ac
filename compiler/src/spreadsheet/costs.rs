//! Reads the cells of one column, or of a matrix, as costs in the plant's unit.

use sgraph_format::{Cost, CostError, ParsedCost};

use super::{
    Cell,
    conversion::{Conversion, Remedy},
    keys::{Keys, PlantUnit},
    numbers::{Convention, UNAMBIGUOUS_SPELLING, Unclear},
    quantity::{Quantity, is_no_route},
    tally::Tally,
    units::{MINUTE, Notation, SECOND, Unit},
};
use crate::source::{Findings, Place};

/// A converted cost within this many millionths of a whole one has lost only binary digits.
const FLOAT_NOISE: f64 = 1e-3;
/// This many nines, and nothing else, often stand for no route.
const SENTINEL_NINES: usize = 4;

pub(super) struct CostReader {
    convention: Convention,
    conversion: Conversion,
    plant: PlantUnit,
    remedy: Remedy,
    /// What `no_route` names, in lower case and as a number.
    markers: Vec<(String, Option<f64>)>,
}

/// A cost before `scale`.
pub(super) struct Reading {
    pub(super) cost: Cost,
    rounded: bool,
    /// Whether the cell has a unit other than that of a bare number.
    has_other_unit: bool,
    is_bare: bool,
}

/// What is wrong with a cell: the end of a sentence about it, and advice.
pub(super) struct Fault(String, String);

impl Fault {
    pub(super) fn report<T>(self, cell: &Cell, findings: &mut Findings) -> Option<T> {
        findings.error_with(cell.place, format!("the cost `{}` {}", cell.text, self.0), || self.1)
    }
}

impl CostReader {
    /// `convention` is given the numbers in `texts`.
    pub(super) fn new<'a>(
        texts: impl Iterator<Item = &'a str>,
        convention: impl FnOnce(Vec<&'a str>) -> Convention,
        conversion: Conversion,
        (keys, plant, remedy): (&Keys, PlantUnit, Remedy),
    ) -> Self {
        let marker = |cell: &Cell| (cell.text.trim().to_lowercase(), cell.text.trim().parse().ok());
        let markers: Vec<(String, Option<f64>)> = keys.no_route.iter().flatten().map(marker).collect();
        let costs = texts.filter(|text| !markers.iter().any(|(marker, _)| marker == text));
        let numbers = costs
            .filter_map(|text| Quantity::parse(without_label(text, &plant), None))
            .flat_map(|it| it.numbers());
        Self { convention: convention(numbers.collect()), conversion, plant, remedy, markers }
    }

    /// Whether the text says that there is no route.
    pub(super) fn is_marker(&self, text: &str) -> bool {
        let is_named = || {
            let (folded, number): (String, Option<f64>) = (text.to_lowercase(), self.amount(text).ok());
            let is_zero: bool = self.read(text).is_ok_and(|it| it.cost == Cost::ZERO && !it.rounded);
            let number: Option<f64> = if is_zero { Some(0.0) } else { number };
            self.markers
                .iter()
                .any(|(marker, value)| *marker == folded || (value.is_some() && *value == number))
        };
        is_no_route(text) || (!self.markers.is_empty() && is_named())
    }

    pub(super) fn read(&self, text: &str) -> Result<Reading, Fault> {
        let quantity: Option<Quantity<'_>> =
            Quantity::parse(without_label(text, &self.plant), self.conversion.dimension);
        let bare_unit: Option<Unit> =
            self.conversion.notation.and_then(Notation::unit).or(self.conversion.target);
        let terms: Vec<(f64, Unit)> = match quantity.ok_or_else(|| self.unclear(Unclear::NotANumber))? {
            Quantity::Number(number) => {
                let parsed: ParsedCost = match bare_unit.filter(|&unit| Some(unit) != self.conversion.target)
                {
                    Some(unit) => self.converted(&[(self.amount(number)?, unit)])?,
                    None => Cost::parse(&self.plain(number)?).map_err(|error| self.out_of_range(error))?,
                };
                return Ok(Reading {
                    cost: parsed.cost,
                    rounded: parsed.rounded,
                    has_other_unit: false,
                    is_bare: true,
                });
            }
            Quantity::Terms(terms) => terms
                .into_iter()
                .map(|(number, unit)| Ok((self.amount(number)?, unit)))
                .collect::<Result<_, Fault>>()?,
            Quantity::Seconds(seconds) => vec![(self.unmangled(text, seconds)?, SECOND)],
            Quantity::ShortClock(amount, unit) => {
                let unit: Option<Unit> =
                    unit.or(self.conversion.short_clock()).or((amount == 0.0).then_some(MINUTE));
                let help = || format!("{}, or else \"h:mm\"", self.remedy.state("mm:ss"));
                vec![(
                    amount,
                    unit.ok_or_else(|| {
                        Fault(
                            "is ambiguous: it could be minutes and seconds, or hours and minutes".into(),
                            help(),
                        )
                    })?,
                )]
            }
        };
        let ParsedCost { cost, rounded } = self.converted(&terms)?;
        Ok(Reading {
            cost,
            rounded,
            has_other_unit: terms.iter().any(|&(_, unit)| Some(unit) != bare_unit),
            is_bare: false,
        })
    }

    /// Typed into a spreadsheet, 4:30 becomes 4:30:00.
    fn unmangled(&self, text: &str, seconds: f64) -> Result<f64, Fault> {
        let is_suspect: bool = self.conversion.notation == Some(Notation::ShortClock(MINUTE))
            && text.ends_with(":00")
            && !text.starts_with("0:00:")
            && !text.starts_with("00:00:");
        match is_suspect {
            false => Ok(seconds),
            true => Err(Fault(
                "is ambiguous: it has three parts, where mm:ss has two".into(),
                format!("if it starts with hours, {}", self.remedy.state("h:mm:ss")),
            )),
        }
    }

    fn plain(&self, number: &str) -> Result<String, Fault> {
        self.convention.plain(number).map_err(|unclear| self.unclear(unclear))
    }

    fn amount(&self, number: &str) -> Result<f64, Fault> {
        self.plain(number)?.parse().map_err(|_| self.unclear(Unclear::NotANumber))
    }

    /// The sum in the target unit. A double holds every cost's fifteen digits.
    fn converted(&self, terms: &[(f64, Unit)]) -> Result<ParsedCost, Fault> {
        let mut millionths: f64 = 0.0;
        for &(amount, unit) in terms {
            let target: Option<Unit> = self.conversion.target.filter(|it| it.dimension == unit.dimension);
            if amount < 0.0 {
                return Err(self.out_of_range(CostError::Negative));
            }
            millionths +=
                unit.convert(amount, target.ok_or_else(|| self.inconvertible(unit))?) * Cost::ONE.0 as f64;
        }
        let cost: Cost = Cost(millionths.round() as u128);
        match cost <= Cost::MAX_EVENT {
            true => Ok(ParsedCost { cost, rounded: (millionths - millionths.round()).abs() > FLOAT_NOISE }),
            false => Err(self.out_of_range(CostError::TooLarge)),
        }
    }

    fn unclear(&self, unclear: Unclear) -> Fault {
        let help: &str = match (&unclear, self.remedy) {
            (Unclear::NotANumber, Remedy::Key) => {
                "write it as in 4.5, 2 min or 0:05:30; if it means no route, name it in `no_route` beside `file`"
            }
            (Unclear::NotANumber, Remedy::Heading) => "write it as in 4.5, 2 min or 0:05:30",
            (_, Remedy::Key) => {
                "say which mark is the decimal one: moves = { file = \"...\", decimal = \",\" }"
            }
            (_, Remedy::Heading) => UNAMBIGUOUS_SPELLING,
        };
        Fault(unclear.to_string(), help.into())
    }

    fn out_of_range(&self, error: CostError) -> Fault {
        let help: &str = match self.remedy {
            Remedy::Key => "if it means no route, name it in `no_route` beside `file`",
            Remedy::Heading => "a cost is from 0 to 1000000000",
        };
        Fault(error.to_string(), help.into())
    }

    fn inconvertible(&self, unit: Unit) -> Fault {
        let (symbol, label): (&str, &str) = (unit.symbol, &self.plant.label);
        match self.conversion.target {
            None if label.is_empty() => Fault(
                "has a unit, but the plant has none to convert it to".into(),
                format!("give `[plant]` a `unit`, such as \"{symbol}\""),
            ),
            target => {
                let minutes: String = if symbol == "m" {
                    format!("if `m` means minutes, {}; or else ", self.remedy.state("min"))
                } else {
                    String::new()
                };
                let help: String = match self.remedy {
                    Remedy::Key => format!(
                        "{minutes}give `unit = \"{symbol}\"` beside `file`, and the {label} for each {symbol} as `scale`"
                    ),
                    Remedy::Heading => format!("{minutes}use a column in the plant's unit"),
                };
                Fault(
                    format!(
                        "is in {symbol}, which cannot be converted to {}",
                        target.map_or(label, |it| it.symbol)
                    ),
                    help,
                )
            }
        }
    }
}

/// `5 EUR` and `€5` are 5 in a plant whose unit is that.
fn without_label<'a>(text: &'a str, plant: &PlantUnit) -> &'a str {
    let label: &str = &plant.label;
    let is_plain_label: bool = plant.meaning.unit().is_none()
        && !label.is_empty()
        && !label.contains(|it: char| it.is_ascii_digit());
    text.strip_suffix(label)
        .or_else(|| text.strip_prefix(label))
        .filter(|_| is_plain_label)
        .map_or(text, str::trim)
}

/// What is worth one warning about all the costs that were read.
#[derive(Default)]
pub(super) struct Remarks {
    rounded: Tally,
    bare: Tally,
    has_other_units: bool,
    zeros: Tally,
    nines: Tally,
}

impl Remarks {
    pub(super) fn note(&mut self, reading: &Reading, text: &str, place: Place) {
        let is_zero: bool = reading.cost == Cost::ZERO;
        self.rounded.add_if(reading.rounded, place);
        self.bare.add_if(reading.is_bare && !is_zero, place);
        self.has_other_units |= reading.has_other_unit && !is_zero;
        self.zeros.add_if(is_zero, place);
        self.nines.add_if(text.len() >= SENTINEL_NINES && text.bytes().all(|digit| digit == b'9'), place);
    }

    pub(super) fn warn_of_numbers(&self, reader: &CostReader, findings: &mut Findings) {
        self.rounded.warn(
            ["cost is", "costs are"],
            "rounded to six places",
            "costs are exact to a millionth",
            findings,
        );
        let notation: Option<Notation> = reader.conversion.notation;
        let is_clock: bool = notation.is_some_and(|it| it.unit().is_none());
        if let Some(target) =
            reader.conversion.target.filter(|_| is_clock || (self.has_other_units && notation.is_none()))
        {
            let predicate: String = format!("no unit, and will be read as {}", target.symbol);
            let help: String = format!("if that is right, {}", reader.remedy.state(target.symbol));
            self.bare.warn(["cost has", "costs have"], &predicate, &help, findings);
        }
    }

    /// Of numbers that may stand for no route.
    pub(super) fn warn_of_markers(&self, findings: &mut Findings) {
        let help: &str =
            "if 0 means no route, put `no_route = 0` beside `file`; `no_route = []` says that it does not";
        self.zeros.warn(
            ["move between two places costs", "moves between two places cost"],
            "0",
            help,
            findings,
        );
        let help: &str = "if that means no route, name it in `no_route` beside `file`; `no_route = []` says that it does not";
        self.nines.warn(["cost is", "costs are"], "all nines", help, findings);
    }
}
