//! Flags whose value is one of a few names.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::base::registry::Named;

pub(super) fn one_of<T: Named>() -> impl TypedValueParser<Value = T> {
    let values = T::ALL.iter().map(|&(_, names, help)| {
        let value = PossibleValue::new(names[0]).aliases(&names[1..]);
        if help.is_empty() { value } else { value.help(help) }
    });
    PossibleValuesParser::new(values).try_map(|name| T::called(&name))
}
