//! The words that headings are made of, in lower case.

/// A list of words with spaces between them.
#[derive(Clone, Copy)]
pub(super) struct Words(&'static str);

impl Words {
    pub(super) fn iter(self) -> impl Iterator<Item = &'static str> {
        self.0.split_whitespace()
    }

    pub(super) fn has(self, word: &str) -> bool {
        self.iter().any(|it| it == word)
    }
}

/// Where a move starts, and where it ends. Earlier words win.
pub(super) const ENDS: [Words; 2] =
    [Words("from source src origin start"), Words("to target destination dest dst end")];

/// The same in other languages. These may also be names of places.
pub(super) const FOREIGN_ENDS: [Words; 2] = [
    Words(
        "von quelle startort startpunkt origine départ depart de origen desde origem partenza da van \
         herkomst från fra od z skąd odkud откуда от 起点 出発地 始点",
    ),
    Words(
        "nach ziel zielort zielpunkt senke bis arrivée arrivee vers à destino hasta para destinazione arrivo a \
         naar bestemming till til do dokąd kam куда до 终点 目的地 終点",
    ),
];

/// A heading that starts with one of these is preferred to one that only contains such a word.
pub(super) const LEADING: Words = Words("time duration seconds travel distance");

/// A whole heading that may be the cost, of whatever dimension.
pub(super) const COST: Words = Words("costs weight value kosten coût cout coste costo custo koszt");

pub(super) const TIME: Words = Words(
    "times duration durations dur zeiten temps durée duree tiempo duración duracion tempo durata duração duur \
     czas čas время 时间 時間 所要時間",
);
/// These also end compounds, as in `traveltime` and `Fahrzeit`.
pub(super) const TIME_ENDINGS: Words = Words("time zeit zeiten dauer tijd restid körtid");

pub(super) const DISTANCE: Words = Words(
    "distances dist length len mileage weg longueur distancia longitud distanza lunghezza distância afstand \
     lengte avstånd odległość расстояние 距离 距離",
);
pub(super) const DISTANCE_ENDINGS: Words = Words("distance distanz entfernung strecke länge laenge");

/// A time or a length with one of these is not that of the trip.
pub(super) const INCIDENTAL: Words = Words(
    "departure arrival start end updated created modified wait waiting delay setup service dwell loading \
     unloading wartezeit uhrzeit startzeit vehicle max",
);

pub(super) const SPEED: Words = Words("speed velocity kph kmh mph geschwindigkeit vitesse velocidad");
pub(super) const MONEY: Words = Words("eur euro euros usd dollar dollars gbp chf € $ £ ¥");
pub(super) const COORDINATE: Words = Words("x y lat lon lng latitude longitude");

/// Heads a column, or starts a title, that names a unit.
pub(super) const UNIT: Words = Words("unit units uom einheit unité unidad unità eenheid");
/// What a row of units has under a column without one.
pub(super) const FILLERS: Words = Words("- -- – — text name id string none n/a % kg pcs");
/// Leads to a unit, as in `times in minutes`.
pub(super) const IN: Words = Words("in en em");

/// Columns that would take routes away, unless all that they say is no.
pub(super) const CLOSING: Words =
    Words("closed blocked locked disabled inactive forbidden restricted gesperrt fermé cerrado chiuso");
/// Columns that would take routes away, unless all that they say is yes.
pub(super) const OPENING: Words =
    Words("open enabled active allowed available usable passable status condition aktiv offen");
/// Columns that would turn routes round, or change their costs.
pub(super) const ALTERING: Words = Words(
    "oneway way ways twoway bidirectional bidir direction directed undirected reverse reversible symmetric \
     einbahn richtung speed delay penalty wait waiting factor",
);
pub(super) const NO: Words = Words("no n false f 0 - nein falsch non faux");
pub(super) const YES: Words = Words("yes y true t 1 ok open active route_exists ja wahr oui vrai");

/// In a cell for a cost. `#REF!` and `#DIV/0!` are not among them: those are formulas that went wrong.
pub(super) const NO_ROUTE: Words = Words(
    "inf +inf infinity +infinity infinite ∞ nan nat null none nil undefined na n/a n.a. n.a #n/a #na <na> #nv \
     #n/d #n/b \\n - -- --- – — − x × unreachable no_route zero_results blocked closed",
);

pub(super) const TOTALS: Words = Words(
    "total totals subtotal sum summe gesamt gesamtsumme gesamtergebnis ergebnis totale totaal totalt somme suma \
     summa soma razem celkem average mean итого 合计 合計 σ",
);

/// So common that they tell a row of headings from a title of the same width.
pub(super) const USUAL_HEADINGS: Words =
    Words("id name place order job from to time cost kind location nr auftrag ort von nach");
