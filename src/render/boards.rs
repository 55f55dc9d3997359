//! What `board list`, `board build` and `board flash` print.

use std::path::Path;

use serde::Serialize;
use sharebuf_bsp::{Board, Build, DEFAULT_BAUD};
use sharebuf_spec::Design;

use super::describe;
use super::table::Table;

#[derive(Serialize)]
struct List<'a> {
    boards: Vec<Listed<'a>>,
}

#[derive(Serialize)]
struct Listed<'a> {
    name: &'a str,
    family: &'a str,
    device: &'a str,
    clock_mhz: f64,
    link: &'a str,
    tools: &'a str,
    how_to_get: Option<&'a str>,
}

#[derive(Serialize)]
struct Built<'a> {
    name: &'a str,
    board: &'a str,
    files: &'a [String],
    #[serde(flatten)]
    build: &'a Build,
}

/// The boards, and how to add one.
pub fn list_text(boards: &[Board]) -> String {
    let (mut table, mut notes) = (Table::default(), String::new());
    for board in boards {
        table.row([
            ("board", board.name().to_owned()),
            ("family", board.family().name().to_owned()),
            ("device", board.device().to_owned()),
            ("MHz", board.clock_mhz().to_string()),
            ("link", link(board).to_owned()),
            ("built with", board.tools().to_owned()),
        ]);
        notes.extend(board.how_to_get().map(|how| format!("{} needs a program of its own: {how}.\n", board.name())));
    }
    format!(
        "{table}\n\n{notes}For another board, edit the output of `sharebuf board list NAME`, and give the file to --board."
    )
}

pub fn list_json<'a>(boards: &'a [Board]) -> impl Serialize {
    let listed = |board: &'a Board| Listed {
        name: board.name(),
        family: board.family().name(),
        device: board.device(),
        clock_mhz: board.clock_mhz(),
        link: link(board),
        tools: board.tools(),
        how_to_get: board.how_to_get(),
    };
    List { boards: boards.iter().map(listed).collect() }
}

fn link(board: &Board) -> &'static str {
    if board.baud().is_some() { "serial" } else { "FrontPanel" }
}

/// What a build used and wrote, and what to do next.
pub fn build_text(design: &Design, board: &Board, build: &Build, folder: &Path) -> String {
    let (name, mhz, folder) = (board.name(), build.clock_mhz, folder.display());
    let used = build.usage.iter().map(|usage| format!("{} of {} {}, ", usage.used, usage.available, usage.resource));
    let timing = match build.fmax_mhz {
        Some(fmax) => format!("meets timing at {mhz} MHz (up to {fmax} MHz)"),
        None => format!("to run at {mhz} MHz"),
    };
    let files = Vec::from_iter(build.files.iter().map(|(name, _)| name.as_str())).join(", ");
    let vendor = build.vendor_command.map(|command| format!("`{command}` in {folder}, and then ")).unwrap_or_default();
    format!(
        "{}\n{name}: {}{timing}\nwrote in {folder}: {files}\nnext: {vendor}`sharebuf board flash {folder}`",
        describe::design(design),
        String::from_iter(used)
    )
}

/// `files` are the paths that were written.
pub fn build_json<'a>(design: &'a Design, board: &'a Board, build: &'a Build, files: &'a [String]) -> impl Serialize {
    Built { name: &design.name, board: board.name(), files, build }
}

/// That `board` was flashed, and the flags with which `board check` reaches it.
pub fn flashed_text(board: &Board) -> String {
    let flags = match board.baud() {
        None => "--front-panel".to_owned(),
        Some(DEFAULT_BAUD) => "--port TTY".to_owned(),
        Some(baud) => format!("--port TTY --baud {baud}"),
    };
    format!("flashed the {}\nnext: sharebuf board check FILE {flags}", board.name())
}
