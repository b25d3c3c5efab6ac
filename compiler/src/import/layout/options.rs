//! What the user adds to a layout.

use std::path::PathBuf;

use clap::Args;
use serde::Deserialize;
use sgraph_format::Cost;

use crate::{Error, limits};

/// What a layout's file does not say, or is overruled in.
#[derive(Clone, Debug, Default, PartialEq, Args, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct LayoutOptions {
    /// How many vehicles a layout gets [default: the file's, or one of each type]
    #[arg(long, value_name = "N")]
    pub vehicles: Option<usize>,

    /// Every vehicle's speed [default: the file's, or 1]
    #[arg(long, value_name = "METRES_PER_SECOND")]
    pub speed: Option<f64>,

    /// Which graph of an Open-RMF building [default: the first]
    #[arg(long, value_name = "N")]
    pub graph: Option<u32>,

    /// Orders for a layout, with the columns from and to
    #[arg(long, value_name = "FILE.csv")]
    pub orders: Option<PathBuf>,

    /// Load slots, for as many orders as `specter-run serve` should plan at once
    #[arg(long, value_name = "N")]
    pub slots: Option<usize>,

    /// What a pick or a drop takes [default: 10]
    #[arg(long, value_name = "SECONDS")]
    pub handling_time: Option<f64>,

    /// What a door adds to a lane [default: 0]
    #[arg(long, value_name = "SECONDS")]
    pub door_time: Option<f64>,

    /// What a lift takes for each floor [default: its length at the vehicle's speed]
    #[arg(long, value_name = "SECONDS")]
    pub lift_time: Option<f64>,
}

impl LayoutOptions {
    /// For a file that is no layout.
    pub(in crate::import) fn expect_none(&self) -> Result<(), Error> {
        match *self == Self::default() {
            true => Ok(()),
            false => Err(Error::new(
                "--vehicles, --speed, --graph, --orders, --slots and the times go with a LIF, Open-RMF or openTCS \
                 layout, and this file is none",
            )),
        }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let longest: f64 = Cost::MAX_EVENT.to_f64();
        let times: [(&str, Option<f64>); 3] = [
            ("--handling-time", self.handling_time),
            ("--door-time", self.door_time),
            ("--lift-time", self.lift_time),
        ];
        if let Some((flag, _)) =
            times.iter().find(|(_, time)| time.is_some_and(|it| !(0.0..=longest).contains(&it)))
        {
            return Err(Error::new(format!("{flag} is a number of seconds from 0 to {longest}")));
        }
        if self.speed.is_some_and(|speed| !(speed.is_finite() && speed > 0.0)) {
            return Err(Error::new("--speed is a number of metres per second above 0"));
        }
        if self.vehicles == Some(0) {
            return Err(Error::new("--vehicles is at least 1"));
        }
        for (flag, count) in [("--vehicles", self.vehicles), ("--slots", self.slots)] {
            limits::AGENTS
                .check(count.unwrap_or(0))
                .map_err(|reason| Error::new(format!("{flag} is {reason}")))?;
        }
        Ok(())
    }
}
