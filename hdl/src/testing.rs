//! What the tests of single blocks share.

use sharebuf_spec::Design;

use crate::shape::Shape;

/// A design from the keys of its `[buffer]` and `[policy]`, with `; ` between them, and its shape.
pub fn design(buffer: &str, policy: &str) -> (Design, Shape) {
    let design = Design::parse(&format!("[buffer]; {buffer}; [policy]; {policy}").replace("; ", "\n")).unwrap();
    let shape = Shape::new(&design);
    (design, shape)
}

/// One rising edge of a block's clock.
macro_rules! cycle {
    ($block:ident) => {{
        $block.clock.next.clk = true;
        $crate::kit::Part::settle(&mut $block);
        $crate::kit::Part::tick(&mut $block);
        $crate::kit::Part::settle(&mut $block);
    }};
}

pub(crate) use cycle;
