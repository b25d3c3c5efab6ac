//! Settles which unit a file's costs are in, and which they are to be brought to.

use sgraph_format::Cost;

use super::{
    Cell,
    grid::{Row, filled},
    headings::Heading,
    keys::{Keys, PlantUnit},
    quantity::Quantity,
    units::{Dimension, HOUR, MINUTE, Notation, Unit},
    vocabulary,
};
use crate::source::{Findings, Place};

/// A `scale` within this factor of 1 is a vehicle's pace, unless it is nearer to the conversion.
const PACE_RANGE: f64 = 4.0;
/// A `scale` this close to the conversion is the conversion, as 0.0167 is from seconds to minutes.
const SCALE_TOLERANCE: f64 = 0.03;

/// What a file says about its costs, and where.
pub(super) struct Caption {
    heading: Heading,
    place: Place,
    /// A title may be about something else.
    is_title: bool,
}

impl Caption {
    /// From the costs' own heading, or else from the titles. `None` if the file says nothing.
    pub(super) fn find(
        heading: Option<(Heading, Place)>,
        titles: &[Row],
        remedy: Remedy,
        findings: &mut Findings,
    ) -> Option<Self> {
        let own: Option<Self> = heading.map(|(heading, place)| Self { heading, place, is_title: false });
        if own.as_ref().is_some_and(|it| it.heading.notation.is_some()) {
            return own;
        }
        // With a number beside it, `Shift (h)` is about that number.
        let is_setting = |row: &&Row| {
            filled(row).any(|cell| {
                Quantity::parse(cell.text.rsplit(": ").next().unwrap_or_default(), None).is_some()
            })
        };
        let measure: Option<Dimension> = own.as_ref().and_then(|it| it.heading.measure);
        let clauses = titles.iter().filter(|row| !is_setting(row)).flat_map(|row| clauses(row));
        let mut stated = clauses.filter(|(title, _)| {
            title.notation.is_some_and(|notation| measure.is_none_or(|it| it == notation.dimension()))
        });
        let Some((heading, place)) = stated.next() else { return own };
        if let Some((_, other)) = stated.find(|(other, _)| other.notation != heading.notation) {
            findings.warn_with(
                other,
                "the titles name several units, so the costs are read as they stand",
                || match remedy {
                    Remedy::Key => "name theirs in their heading, or with the key `unit`".into(),
                    Remedy::Heading => "put their unit in the heading, in brackets".into(),
                },
            );
            return own;
        }
        Some(Self { heading, place, is_title: true })
    }
}

/// The parts of a title, each of which may name a unit. `Unit,h` is one part.
fn clauses(title: &[Cell]) -> Vec<(Heading, Place)> {
    match filled(title).collect::<Vec<&Cell>>()[..] {
        [key, unit] if Heading::new(&key.text).has(vocabulary::UNIT) => {
            vec![(Heading::of_title(&format!("({})", unit.text)), unit.place)]
        }
        _ => filled(title)
            .flat_map(|cell| cell.text.split([',', ';']).map(|it| (Heading::of_title(it), cell.place)))
            .collect(),
    }
}

/// Who reads the costs, which decides what advice can be followed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Remedy {
    /// A file of moves has keys.
    Key,
    /// A table's rows have only their headings.
    Heading,
}

impl Remedy {
    /// How to say that the numbers are in `unit`.
    pub(super) fn state(self, unit: &str) -> String {
        match self {
            Self::Key => format!("put `unit = \"{unit}\"` beside `file`"),
            Self::Heading => format!("put `({unit})` in the heading"),
        }
    }
}

#[derive(Default)]
pub(super) struct Conversion {
    /// What the column's heading or the key `unit` says.
    pub(super) notation: Option<Notation>,
    pub(super) dimension: Option<Dimension>,
    /// What every cost is brought to before `scale` applies.
    pub(super) target: Option<Unit>,
}

impl Conversion {
    pub(super) fn settle(
        caption: Option<&Caption>,
        keys: &Keys,
        plant: &PlantUnit,
        remedy: Remedy,
        findings: &mut Findings,
    ) -> Option<Self> {
        let keyed: Option<Caption> = match &keys.unit {
            Some(key) => Some(keyed_caption(key, caption.and_then(|it| it.heading.measure), findings)?),
            None => None,
        };
        let Some(caption) = keyed.as_ref().or(caption) else {
            return Some(Self { target: plant.meaning.unit(), ..Self::default() });
        };
        let mut judge: Judge<'_> = Judge { caption, keys, plant, remedy, findings };
        let target: Option<Unit> = match (caption.heading.unit(), plant.meaning.unit()) {
            (Some(unit), Some(wanted)) if unit.dimension == wanted.dimension => {
                Some(judge.between(unit, wanted))
            }
            // `m` has also been a label for minutes.
            (Some(unit), Some(_)) if unit == MINUTE && plant.label == "m" => Some(unit),
            (Some(unit), _) => judge.inconvertible(unit).map(|()| Some(unit))?,
            (None, wanted) => {
                judge.without_unit();
                wanted
            }
        };
        Some(Self { notation: caption.heading.notation, dimension: caption.heading.dimension(), target })
    }

    /// The unit of the first part of `4:30`.
    pub(super) fn short_clock(&self) -> Option<Unit> {
        match self.notation? {
            Notation::ShortClock(unit) => Some(unit),
            Notation::Unit(unit) => (unit == HOUR || unit == MINUTE).then_some(unit),
            Notation::Clock => None,
        }
    }
}

fn keyed_caption(key: &Cell, measure: Option<Dimension>, findings: &mut Findings) -> Option<Caption> {
    let Some(notation) = Notation::parse(&key.text, measure) else {
        return findings.error_with(key.place, format!("unknown unit `{}`", key.text), || {
            "expected ms, s, min, h, d, mm:ss, h:mm, mm, cm, m, km, in, ft, yd or mi; `scale` converts any other".into()
        });
    };
    Some(Caption {
        heading: Heading { notation: Some(notation), ..Heading::default() },
        place: key.place,
        is_title: false,
    })
}

/// Weighs a caption against the plant, and reports whatever is not certain.
struct Judge<'a> {
    caption: &'a Caption,
    keys: &'a Keys,
    plant: &'a PlantUnit,
    remedy: Remedy,
    findings: &'a mut Findings,
}

impl Judge<'_> {
    fn warn(&mut self, message: String, help: String) {
        self.findings.warn_with(self.caption.place, message, || help);
    }

    /// The target for numbers in `unit`, where the plant is in `wanted`. A `scale` may be the user's own conversion.
    fn between(&mut self, unit: Unit, wanted: Unit) -> Unit {
        if unit == wanted {
            return wanted;
        }
        let (from, to): (&str, &str) = (unit.symbol, wanted.symbol);
        let Some(scale) = self.keys.scale.filter(|&scale| scale != Cost::ONE).map(Cost::to_f64) else {
            if self.caption.is_title {
                let help: String = format!("to be sure, {}", self.remedy.state(from));
                self.warn(
                    format!("because of this title, the costs are converted from {from} to {to}"),
                    help,
                );
            }
            return wanted;
        };
        let [from_one, from_conversion]: [f64; 2] =
            [1.0, unit.convert(1.0, wanted)].map(|it| (scale / it).ln().abs());
        let is_conversion: bool = from_conversion < SCALE_TOLERANCE;
        let twice: String =
            format!("the costs are converted from {from} to {to}, and then multiplied by `scale`");
        let help: String = format!(
            "beside `file`, `unit = \"{from}\"` converts them before `scale`, and `unit = \"{to}\"` leaves it to `scale`"
        );
        if self.keys.unit.is_some() {
            if is_conversion {
                self.warn(twice, "`scale` seems to convert them a second time: leave it out".into());
            }
            wanted
        } else if from_one <= PACE_RANGE.ln() && from_one < from_conversion {
            self.warn(twice, help);
            wanted
        } else {
            if !is_conversion {
                self.warn(format!("`scale` is taken to include the conversion from {from} to {to}"), help);
            }
            unit
        }
    }

    /// Numbers in `unit`, where the plant has another dimension, or none.
    fn inconvertible(&mut self, unit: Unit) -> Option<()> {
        let (symbol, label): (&str, &str) = (unit.symbol, &self.plant.label);
        let dimension: Option<Dimension> = self.plant.meaning.dimension();
        if self.keys.scale.is_some() {
            return Some(());
        }
        let help: String = match self.remedy {
            _ if label.is_empty() => format!("give `[plant]` a `unit`, such as \"{symbol}\""),
            Remedy::Key => format!(
                "beside `file`, `scale` gives the {label} for each {symbol}, `cost` names another column, and `unit` corrects this one"
            ),
            Remedy::Heading => "use a column in the plant's unit, or change `unit` in `[plant]`".into(),
        };
        let plants: String = if label.is_empty() {
            "the plant has no unit".into()
        } else {
            format!("the plant's unit is `{label}`")
        };
        let message: String = format!("these are {} in {symbol}, but {plants}", unit.dimension.plural());
        if dimension.is_some_and(|it| it != unit.dimension) && !self.caption.is_title {
            return self.findings.error_with(self.caption.place, message, || help);
        }
        self.warn(format!("{message}, so they are read as they stand"), help);
        Some(())
    }

    /// Numbers that are taken to be in the plant's unit, since their heading names no other.
    fn without_unit(&mut self) {
        let (heading, label): (&Heading, &str) = (&self.caption.heading, &self.plant.label);
        if self.keys.scale.is_some()
            || label.is_empty()
            || heading.notation.is_some()
            || self.plant.is_in(heading) && self.plant.meaning.unit().is_none()
        {
            return;
        }
        let help: String = match self.remedy {
            Remedy::Key => {
                "beside `file`, `unit` or `scale` converts them; `scale = 1` says that this is right".into()
            }
            Remedy::Heading => "put their unit in the heading, in brackets".into(),
        };
        if let Some(strange) = &heading.strange_unit {
            self.warn(
                format!("`{strange}` is no unit of time or distance, so these numbers are read as {label}"),
                help,
            );
        } else if let Some(measure) =
            heading.measure.filter(|&it| self.plant.meaning.dimension().is_some_and(|own| own != it))
        {
            self.warn(format!("these are {}, but they are read as {label}", measure.plural()), help);
        }
    }
}
