//! Recursive analyses of generated programs, whose statements are terms.

use super::contest::Contest;
use super::datalog::{self, Data, Domain};
use super::dice::Dice;

/// By inclusion, for `p = &x`, `p = q`, `p = *q` and `*p = q`.
const POINTS_TO: &str = "
    (target p x)  (Address p x)
    (target p x)  (Copy p q) (target q x)
    (target p y)  (Read p q) (target q x) (target x y)
    (target x y)  (Write p q) (target p x) (target q y)";
const MODULES: u32 = 100;
const VARIABLES_IN_MODULE: u32 = 200;

/// A value reaches another along a path on which each call returns to its own site.
const PARENTHESES: &str = "
    (reaches a b)  (Move a b)
    (reaches a b)  (summary a b)
    (reaches a c)  (reaches a b) (Move b c)
    (reaches a c)  (reaches a b) (summary b c)
    (summary a d)  (Enter a b site) (reaches b c) (Leave c d site)";
const PROCEDURES: u32 = 350;
const VALUES_IN_PROCEDURE: u32 = 80;

/// Most statements stay within a module, and a few copy from another.
pub fn points_to() -> Contest {
    let (mut dice, mut data) = (Dice(1), Data::default());
    for first in (0..MODULES).map(|module| module * VARIABLES_IN_MODULE) {
        for (statement, count) in [("Address", 50), ("Copy", 150), ("Read", 30), ("Write", 30)] {
            for _ in 0..count {
                data.add(statement, [(); 2].map(|()| first + dice.below(VARIABLES_IN_MODULE)));
            }
        }
        data.add("Copy", [first, dice.below(MODULES * VARIABLES_IN_MODULE)]);
    }
    datalog::contest(POINTS_TO, Domain::Names, &data)
}

/// A procedure's first value is its parameter, and its last is its result. Each other value comes
/// from two recent ones, some of them through a call.
pub fn parentheses() -> Contest {
    let (mut dice, mut data) = (Dice(1), Data::default());
    let mut site = PROCEDURES * VALUES_IN_PROCEDURE;
    for parameter in (0..PROCEDURES).map(|procedure| procedure * VALUES_IN_PROCEDURE) {
        for position in (1..VALUES_IN_PROCEDURE).flat_map(|position| [position; 2]) {
            let value = parameter + position;
            let source = value - 1 - dice.below(position.min(8));
            if dice.below(3) > 0 {
                data.add("Move", [source, value]);
                continue;
            }
            let callee = dice.below(PROCEDURES) * VALUES_IN_PROCEDURE;
            data.add("Enter", [source, callee, site]);
            data.add("Leave", [callee + VALUES_IN_PROCEDURE - 1, value, site]);
            site += 1;
        }
    }
    datalog::contest(PARENTHESES, Domain::Names, &data)
}
