//! Units of time and of distance, as people spell them.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dimension {
    Time,
    Distance,
}

impl Dimension {
    pub(super) fn plural(self) -> &'static str {
        match self {
            Self::Time => "times",
            Self::Distance => "distances",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Unit {
    pub(super) symbol: &'static str,
    pub(super) dimension: Dimension,
    /// In nanoseconds or micrometres: a whole number, so it is exact.
    pub(super) size: f64,
}

const fn time(symbol: &'static str, size: f64) -> Unit {
    Unit { symbol, dimension: Dimension::Time, size }
}

const fn distance(symbol: &'static str, size: f64) -> Unit {
    Unit { symbol, dimension: Dimension::Distance, size }
}

pub(super) const SECOND: Unit = time("s", 1e9);
pub(super) const MINUTE: Unit = time("min", 60e9);
pub(super) const HOUR: Unit = time("h", 3_600e9);
pub(super) const DAY: Unit = time("d", 86_400e9);
pub(super) const WEEK: Unit = time("wk", 604_800e9);
pub(super) const INCH: Unit = distance("in", 25_400.0);

/// Each unit with its spellings besides its symbol. Those of three letters or more may also end in `s`.
const SPELLINGS: &[(Unit, &str)] = &[
    (time("ns", 1.0), "nanosecond nano"),
    (time("µs", 1e3), "μs usec microsecond micro"),
    (time("ms", 1e6), "msec millisecond milli millisekunden milliseconde мс 毫秒"),
    (
        SECOND,
        "sec second sek sekunde sekunden sekunder sekund sekundy seconde seconden seg segundo secondi с сек 秒",
    ),
    (MINUTE, "mn minute minuten minuter minutter minut minuty minuto minuti minuut мин 分 分钟"),
    (HOUR, "hr hrs hour std stunde stunden heure hora ore uur uren timmar godz ч час 小时"),
    (DAY, "day tage jour día dia giorni dagen 天"),
    (WEEK, "week wochen"),
    // The time measurement unit and the centiminute of work studies.
    (time("TMU", 36e6), ""),
    (time("cmin", 600e6), "centiminute"),
    (distance("mm", 1e3), "millimetre millimeter мм"),
    (distance("cm", 1e4), "centimetre centimeter zentimeter см"),
    (distance("m", 1e6), "metre meter mètre metro metri м 米"),
    (distance("km", 1e9), "kilometre kilometer kilomètre kilómetro chilometri км 公里"),
    (INCH, "inch inches"),
    (distance("ft", 304_800.0), "foot feet"),
    (distance("yd", 914_400.0), "yard"),
    (distance("mi", 1_609_344e3), "mile"),
];

impl Unit {
    /// `m` is the minute where the `context` is a time, and the metre elsewhere.
    pub(super) fn parse(text: &str, context: Option<Dimension>) -> Option<Self> {
        let word: String = text.trim().trim_end_matches('.').to_lowercase();
        if word == "m" && context == Some(Dimension::Time) {
            return Some(MINUTE);
        }
        let singular: &str = word.strip_suffix('s').filter(|stem| stem.len() >= 3).unwrap_or(&word);
        let is_meant = |spelling: &str| spelling.eq_ignore_ascii_case(&word) || spelling == singular;
        let spells =
            |(unit, others): &&(Self, &str)| is_meant(unit.symbol) || others.split_whitespace().any(is_meant);
        SPELLINGS.iter().find(spells).map(|&(unit, _)| unit)
    }

    /// `amount` of this unit, in `other`.
    pub(super) fn convert(self, amount: f64, other: Self) -> f64 {
        amount * self.size / other.size
    }
}

/// What a heading or the key `unit` can say about numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Notation {
    Unit(Unit),
    /// Two parts, as `mm:ss` or `h:mm`, with the unit of the first.
    ShortClock(Unit),
    /// `h:mm:ss`.
    Clock,
}

impl Notation {
    pub(super) fn parse(text: &str, context: Option<Dimension>) -> Option<Self> {
        let bare: String = text.to_lowercase().replace(['[', ']', '(', ')'], "");
        let part = |part: &str| match part.trim().split(['.', ',']).next()? {
            "hh" => Some(HOUR),
            "mm" => Some(MINUTE),
            "ss" => Some(SECOND),
            other => Unit::parse(other, Some(Dimension::Time)),
        };
        if !bare.contains(':') {
            return Unit::parse(&bare, context).map(Self::Unit);
        }
        let parts: Vec<Unit> = bare.split(':').map(part).collect::<Option<_>>()?;
        match parts == [HOUR, MINUTE, SECOND] {
            true => Some(Self::Clock),
            false => {
                (parts == [HOUR, MINUTE] || parts == [MINUTE, SECOND]).then(|| Self::ShortClock(parts[0]))
            }
        }
    }

    pub(super) fn unit(self) -> Option<Unit> {
        if let Self::Unit(unit) = self { Some(unit) } else { None }
    }

    pub(super) fn dimension(self) -> Dimension {
        self.unit().map_or(Dimension::Time, |unit| unit.dimension)
    }
}
