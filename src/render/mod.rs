//! Typed results in; text, JSON, CSV, HTML and SVG out. Nothing here runs the core or writes a file.
//!
//! | Module | Holds |
//! |---|---|
//! | `findings` | What a command found, which is all that the formats are given besides the design |
//! | `view`, `side` | The findings of any command as a list of points, each with a predicted and a measured side |
//! | `text`, `json`, `csv`, `html`, `plot` | The formats |
//! | `boards`, `export` | The list of boards, and the accounts of a build and of an export, which have only text and JSON |
//! | `describe`, `capture`, `table`, `tallies`, `inputs`, `scheme` | What several formats say alike |

pub mod boards;
pub mod capture;
pub mod csv;
pub mod describe;
mod evidence;
pub mod export;
pub mod findings;
pub mod html;
mod inputs;
pub mod json;
pub mod plot;
mod ports;
mod scheme;
mod side;
pub mod table;
mod tallies;
pub mod text;
pub mod view;
