//! Bundles: wires that travel together, declared once for both ends.

/// Declares a bundle, with each wire's width as a function of the `Shape` that is in scope.
///
/// `Name<Out>` is the end that drives the wires, but for those under `back`.
/// In `#[hdl_gen]`, `Name::join(&mut from, &mut to)` connects two ends.
macro_rules! bundle {
    (
        $(#[doc = $doc:literal])*
        $visibility:vis struct $name:ident($shape:ident) {
            $($(#[doc = $field_doc:literal])+ $field:ident: $value:ty = $bits:expr,)+
        }
        $(back { $($(#[doc = $back_doc:literal])+ $back:ident: $back_value:ty = $back_bits:expr,)+ })?
    ) => {
        $(#[doc = $doc])*
        #[non_exhaustive]
        $visibility struct $name<D: $crate::kit::Side> {
            $($(#[doc = $field_doc])+ pub $field: $crate::kit::Wire<D, $value>,)+
            $($($(#[doc = $back_doc])+ pub $back: $crate::kit::Wire<D::Back, $back_value>,)+)?
        }

        impl<D: $crate::kit::Side> $name<D> {
            pub(crate) fn new($shape: &Shape) -> Self {
                Self {
                    $($field: $crate::kit::Wire::new($bits),)+
                    $($($back: $crate::kit::Wire::new($back_bits),)+)?
                }
            }
        }

        impl<D: $crate::kit::Side> Clone for $name<D> {
            fn clone(&self) -> Self {
                Self { $($field: self.$field.clone(),)+ $($($back: self.$back.clone(),)+)? }
            }
        }

        #[allow(dead_code, reason = "some bundles are only ever wired field by field")]
        impl $name<$crate::kit::Out> {
            #[inline]
            pub(crate) fn join<A: $crate::kit::Side, B: $crate::kit::Side>(from: &mut $name<A>, to: &mut $name<B>) {
                $(to.$field.next = from.$field.next;)+
                $($(from.$back.next = to.$back.next;)+)?
            }

            pub(crate) fn join_hdl(_: &str, from: &str, to: &str) -> Vec<$crate::kit::ast::VerilogLink> {
                use $crate::kit::ast::{VerilogLink, VerilogLinkDetails};
                let link = |wire: &str| VerilogLinkDetails {
                    my_name: wire.into(),
                    owner_name: from.into(),
                    other_name: to.into(),
                };
                vec![
                    $(VerilogLink::Forward(link(stringify!($field))),)+
                    $($(VerilogLink::Backward(link(stringify!($back))),)+)?
                ]
            }
        }

        impl<D: $crate::kit::Side> $crate::kit::logic::LogicJoin for $name<D> {
            fn join_connect(&mut self) {
                use $crate::kit::Logic;
                $(self.$field.connect();)+
                $($(self.$back.connect();)+)?
            }
        }

        impl<D: $crate::kit::Side> $crate::kit::Part for $name<D> {
            fn describe(&self) -> $crate::kit::part::Item<'_> {
                use $crate::kit::part::{Field, Item};
                let fields = vec![
                    $(Field::new(stringify!($field), concat!($($field_doc, "\n"),+), &self.$field),)+
                    $($(Field::new(stringify!($back), concat!($($back_doc, "\n"),+), &self.$back),)+)?
                ];
                Item::Bundle { doc: concat!($($doc, "\n"),*), fields }
            }
        }

        impl<D: $crate::kit::Side> $crate::kit::Logic for $name<D> {
            fn update(&mut self) {}
        }

        impl<D: $crate::kit::Side> $crate::kit::Block for $name<D> {
            fn connect_all(&mut self) {}

            #[inline]
            fn update_all(&mut self) {}

            fn has_changed(&self) -> bool {
                false
            }

            fn accept(&self, name: &str, probe: &mut dyn $crate::kit::probe::Probe) {
                probe.visit_start_namespace(name, self);
                $(self.$field.accept(stringify!($field), probe);)+
                $($(self.$back.accept(stringify!($back), probe);)+)?
                probe.visit_end_namespace(name, self);
            }
        }
    };
}

pub(crate) use bundle;
