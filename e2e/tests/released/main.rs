//! Code written against the released libraries still compiles. The modules name every public path of each release, with
//! each signature, field type and trait, so a break is a compile error here. Mend the library, and never these files.

// The modules only have to compile, and they repeat signatures that are linted where they are written.
#![allow(deprecated, irrefutable_let_patterns, non_snake_case, unused, clippy::all)]

#[rustfmt::skip]
mod release_4375142;
#[rustfmt::skip]
mod release_d74ca05;

/// A macro has no signature to pin, so this uses it.
#[test]
fn the_released_macro_sums_a_type_of_another_crate() {
    #[derive(Debug, PartialEq)]
    struct Tally {
        sent: u64,
        lost: u64,
    }
    fleetmark_api::summable!(Tally { sent, lost });

    let mut tally = Tally { sent: 5, lost: 1 };
    tally += Tally { sent: 7, lost: 2 };
    assert_eq!(tally, Tally { sent: 12, lost: 3 });
}
