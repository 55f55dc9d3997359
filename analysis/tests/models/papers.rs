//! The examples give the figures that their comments state.

use super::*;

fn text(name: &str) -> String {
    std::fs::read_to_string(format!("{}/../examples/papers/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The result at one point of the sweep.
fn at(text: &str, method: Method, load_scale: f64, units: usize) -> Prediction {
    let points = parse(text).points();
    let point = points.iter().find(|point| (point.load_scale, point.design.buffer.units) == (load_scale, units));
    by(method, &point.unwrap().design)
}

#[test]
fn kamoun_and_kleinrock_find_a_maximum_best_near_full_load() {
    let example = text("kamoun-kleinrock");
    assert_close(at(&example, Method::ProductForm, 1.0, 6).blocking[0], 5.0 / 22.0, 1e-12);
    for (load, best) in [(0.5, 6), (1.0, 4), (2.0, 3)] {
        let blocking = |max| {
            at(&example.replace("\nmax = 4", &format!("\nmax = {max}")), Method::ProductForm, load, 6).blocking[0]
        };
        assert!((3..=6).all(|max| max == best || blocking(max) > blocking(best)));
    }
}

#[test]
fn melikov_and_feyziev_get_their_printed_blocking() {
    let example = text("melikov-feyziev");
    let [small, large] = [30, 40].map(|units| at(&example, Method::Merged, 1.0, units).blocking);
    assert_all_close(&[small[0], large[0]], &[0.0519909, 0.0520491], 1e-6);
    let exact = at(&example, Method::Chain, 1.0, 30).blocking;
    assert_close(exact[0], 0.0487030, 1e-6);
    assert_eq!((small[1] / exact[1]).round(), 11.0);
}

#[test]
fn kim_and_un_overflow_less_with_more_units_and_less_load() {
    let overflow = |(load_scale, units)| at(&text("kim-un"), Method::Chain, load_scale, units).overflow.unwrap();
    let stated = [(1.0, 60), (1.0, 120), (1.5, 60)].map(|point| format!("{:.3e}", overflow(point)));
    assert_eq!(stated, ["5.113e-3", "6.430e-5", "4.815e-2"]);
}

#[test]
fn khawatreh_and_khanfar_are_one_buffer_short() {
    let design = parse(&text("khawatreh-khanfar"));
    let published = by(Method::Published, &design);
    assert_eq!((published.buffers, published.warnings.len()), (vec![1, 1, 2], 1));
    assert_eq!(exact(&design).buffers, [1, 1, 3]);
}

#[test]
fn yum_and_leou_find_one_pool_best_at_moderate_load() {
    let shared = text("yum-leou");
    let split = shared.replace("\nunits = 60", "\nunits = 60\ninput_units = 12");
    let partitioned = format!("{split}\n[policy]\nmin = 12\nmax = 12");
    let thousandths = |text: String| (1000.0 * at(&text, Method::Published, 1.0, 60).overall_blocking.unwrap()).round();
    assert_eq!([shared, split, partitioned].map(thousandths), [64.0, 72.0, 131.0]);
}
