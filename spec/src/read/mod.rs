//! From a design file's bytes to a checked [`Design`].

mod buffer;
mod capture;
mod flow;
mod keys;
mod lengths;
mod place;
mod policy;
mod port;
mod quantity;
mod sweep;
mod syntax;
mod table;
mod target;
mod text;
mod traffic;
mod value;

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use miette::NamedSource;
use toml::de::DeTable;

use self::place::Place;
use self::table::Table;
pub use self::text::decode_text;
use self::value::Value;
use crate::error::{Result, Source};
use crate::origin::Origin;
use crate::{Design, DesignError, name};

impl Design {
    /// Reads the text of a design file. Paths in it are relative to the current folder.
    ///
    /// ```
    /// let design = sharebuf_spec::Design::parse("[buffer]\noutputs = 4\nsize = '32 KiB'\n[policy]\nscheme = 'cp'")?;
    /// assert_eq!(design.policy.limits[0].max, Some(128));
    /// # Ok::<(), sharebuf_spec::DesignError>(())
    /// ```
    pub fn parse(text: &str) -> Result<Self> {
        let (label, default_name) = ("design".to_owned(), name::DEFAULT.to_owned());
        read(text, &Place { label, default_name, folder: Path::new(""), code_page: false })
    }

    /// Reads a design file, in any common encoding. Paths in it are relative to the file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let decoded = text::load(path)?;
        let place = Place {
            label: path.display().to_string(),
            default_name: name::identifier(&path.file_stem().unwrap_or_default().to_string_lossy()),
            folder: path.parent().unwrap_or(Path::new("")),
            code_page: decoded.code_page,
        };
        read(&decoded.text, &place)
    }
}

fn read(text: &str, place: &Place) -> Result<Design> {
    text::check_length(text.len(), &place.label)?;
    let source = Arc::new(NamedSource::new(&place.label, text::tidy(text)));
    design(&source, place).map_err(|error| error.within(Some(&source)))
}

fn design(source: &Source, place: &Place) -> Result<Design> {
    let text = source.inner();
    syntax::check_keys(text)?;
    let document = DeTable::parse(text).map_err(|error| syntax::explain(&error, text))?;
    let file = Table::root(document.get_ref(), text);
    file.allow(keys::FILE)?;
    let Some(buffer) = file.table("buffer")? else {
        let fix = "start with the three lines `[buffer]`, `outputs = 4` and `units = 512`";
        return Err(DesignError::new("this is not a whole design", "it has no [buffer] table", fix));
    };
    let buffer = buffer::read(&buffer, file.get("port"))?;
    let recipe = file.table("policy")?.map(|table| policy::read(&table, &buffer)).transpose()?.unwrap_or_default();
    let traffic = file.table("traffic")?.map(|table| traffic::read(&table, &buffer, place)).transpose()?;
    let design = Design {
        name: file.optional("name", module_name)?.unwrap_or_else(|| place.default_name.clone()),
        policy: recipe.policy(&buffer),
        sweep: file.table("sweep")?.map(|table| sweep::read(&table)).transpose()?.unwrap_or_default(),
        target: file.table("target")?.map(|table| target::read(&table, &buffer, traffic.as_ref())).transpose()?,
        traffic,
        origin: Origin {
            source: Some(source.clone()),
            spans: Arc::new(spans(document.get_ref())),
            recipe: Arc::new(recipe),
        },
        buffer,
    };
    design.validate()?;
    Ok(design)
}

fn module_name(value: Value) -> Result<String> {
    let text = value.string()?.trim();
    name::check(text).map_err(|error| error.at(value.span()))?;
    Ok(text.to_owned())
}

fn spans(document: &DeTable) -> HashMap<String, Range<usize>> {
    let mut spans = HashMap::new();
    for (name, value) in document {
        spans.insert(name.get_ref().to_string(), value.span());
        for (key, value) in value.get_ref().as_table().into_iter().flatten() {
            spans.insert(format!("{}.{}", name.get_ref(), key.get_ref()), value.span());
        }
    }
    spans
}
