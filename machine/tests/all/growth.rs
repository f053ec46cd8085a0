//! Programs that are long in one direction.

use crate::{language, load};
use rhodec_machine::{Export, NoHost, Source};

#[test]
fn a_variable_is_found_and_shown_from_any_distance() {
    let count = 700;
    // Each `let` names an earlier variable, some near and some far.
    let named = |index: usize| index * 37 % 101 * index / 101;
    let mut values = vec![0; count];
    (1..count).for_each(|index| values[index] = values[named(index)] + 1);
    let numeral = |depth: usize| format!("{}z{}", "s (".repeat(depth), ")".repeat(depth)).replace("(z)", "z");
    let lets = |variable: &str, is: &str| {
        let later = (1..count).map(|index| format!("let {variable}{index} {is} s {variable}{} in ", named(index)));
        format!("let {variable}0 {is} z in {}{variable}{}", later.collect::<String>(), count - 1)
    };
    let mut rsp =
        load("rsp", &format!("nat :: type;; z :: nat;; s :: nat => nat;; {}", lets("x", "=")), Default::default());
    assert_eq!(rsp.finish(&mut NoHost)[0].value, numeral(values[count - 1]));
    let (mut rho, mut looked_up) = (load("irho", &lets("X", "<<"), Default::default()), 0);
    while let Ok(step) = rho.step(&mut NoHost) {
        if step.rule == "Red-Appl" && step.redex.text.starts_with("let") && looked_up < count {
            let value = numeral(values[looked_up]);
            let shown = rho.last_step(300).expect("a step").redex.text;
            assert!(shown.starts_with(&format!("let X{looked_up} << {value} in")), "{shown}");
            looked_up += 1;
        }
    }
    assert_eq!(looked_up, count);
}

#[test]
fn the_gallina_of_a_state_grows_as_its_cells_do() {
    let [few, many] = [200, 2000].map(|count| {
        let cells: String = (0..count).map(|cell| format!("state c{cell} : nat = 0 ")).collect();
        let source = Source::new("test", &(cells + "prog 0"));
        language("dec")
            .export(source, &mut |_, _| Err("no files".into()), &Export::to("gallina"))
            .expect("a file")
            .len()
    });
    assert!(many < 12 * few, "{few} and {many} bytes");
}
