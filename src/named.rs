//! Enums whose variants users choose by name.

/// Declares a public enum with `Display` and `FromStr` for the names that users type.
macro_rules! named_enum {
    (
        $(#[$meta:meta])*
        pub enum $name:ident { $($(#[$variant_meta:meta])* $variant:ident = $text:literal,)+ }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name { $($(#[$variant_meta])* $variant,)+ }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self { $(Self::$variant => $text,)+ })
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::Result<Self> {
                $crate::named::choose(text, &[$(($text, Self::$variant)),+])
            }
        }
    };
}

pub(crate) use named_enum;

/// The choice that `text` names, in any letter case and with `_` for `-`.
pub(crate) fn choose<T: Copy>(text: &str, choices: &[(&str, T)]) -> crate::Result<T> {
    let wanted = text.trim().to_lowercase().replace('_', "-");
    choices.iter().find(|(name, _)| *name == wanted).map(|&(_, choice)| choice).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
        crate::error::invalid!("expected one of {}", names.join(", "))
    })
}
