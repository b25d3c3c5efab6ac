//! Every test that needs more than one crate, in one program so that it links once.

mod agreement;
mod bounds;
mod budgets;
mod building;
mod cases;
mod command_line;
mod damage;
mod diagnostics;
mod examples;
mod explanations;
mod exporting;
mod frozen;
mod fuzz_findings;
mod importing;
mod limits;
mod makespans;
mod manual;
mod page;
mod saved_files;
mod schedules;
mod serving;
mod shipping;
mod shops;
mod specification;
mod supervision;
