//! The derive macro of `sharebuf_hdl::kit`. It is of no use without that.

use proc_macro::TokenStream;
use quote::quote;
use syn::{Attribute, Expr, ExprLit, ItemStruct, Lit, Meta, parse_macro_input};

/// Makes a block a `Part`: it can be stepped, and it describes itself to the export, doc comments included.
///
/// As with RustHDL's `LogicBlock`, a field whose name starts with `_` is no hardware. `#[mealy]` on the block lets its
/// outputs follow those of its inputs that come from its parent's registers.
#[proc_macro_derive(Part, attributes(mealy))]
pub fn derive_part(input: TokenStream) -> TokenStream {
    let block = parse_macro_input!(input as ItemStruct);
    let (kind, doc) = (&block.ident, doc_of(&block.attrs));
    let is_mealy = block.attrs.iter().any(|attribute| attribute.path().is_ident("mealy"));
    let fields = block.fields.iter().filter(|field| field.ident.as_ref().is_some_and(|name| !is_skipped(name)));
    let names: Vec<_> = fields.clone().map(|field| &field.ident).collect();
    let types = fields.clone().map(|field| &field.ty);
    let docs = fields.map(|field| doc_of(&field.attrs));
    quote! {
        impl part::Part for #kind {
            const IS_MEALY: bool = #is_mealy;

            fn tick(&mut self) {
                Logic::update(self);
                #(part::Part::tick(&mut self.#names);)*
            }

            fn settle(&mut self) {
                if const { #(<#types as part::Part>::IS_MEALY)|* } {
                    Logic::update(self);
                }
                #(part::Part::settle(&mut self.#names);)*
                Logic::update(self);
            }

            fn describe(&self) -> part::Item<'_> {
                part::Item::Block(part::Outline {
                    kind: stringify!(#kind),
                    doc: #doc,
                    is_mealy: #is_mealy,
                    fields: vec![#(part::Field::new(stringify!(#names), #docs, &self.#names)),*],
                    logic: self,
                })
            }
        }
    }
    .into()
}

fn is_skipped(name: &syn::Ident) -> bool {
    name.to_string().starts_with('_')
}

/// The lines of a doc comment.
fn doc_of(attributes: &[Attribute]) -> String {
    let line = |attribute: &Attribute| match &attribute.meta {
        Meta::NameValue(doc) if doc.path.is_ident("doc") => match &doc.value {
            Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) => Some(text.value() + "\n"),
            _ => None,
        },
        _ => None,
    };
    attributes.iter().filter_map(line).collect()
}
