//! Turns the list of learners into the types that name each of them, so that a new one is listed once.

/// An entry is `Kind(module::FittedType): "help"`, and the module has a `LEARNER`.
macro_rules! learners {
    ($($kind:ident($module:ident::$fitted:ident ): $help:literal,)*) => {
        /// A kind of classifier.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[derive(clap::ValueEnum, strum_macros::Display)]
        #[serde(rename_all = "snake_case")]
        #[strum(serialize_all = "snake_case")]
        #[non_exhaustive]
        pub enum ModelKind {
            $(#[doc = $help] #[value(help = $help)] $kind,)*
        }

        impl ModelKind {
            pub(crate) const ALL: &[Self] = &[$(Self::$kind,)*];

            pub(crate) fn learner(self) -> &'static dyn Learner {
                match self {
                    $(Self::$kind => $module::LEARNER,)*
                }
            }
        }

        /// A fitted classifier of any kind, as a model file holds it.
        #[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub enum Fitted {
            $($kind($module::$fitted),)*
        }

        impl std::ops::Deref for Fitted {
            type Target = dyn Classifier;

            fn deref(&self) -> &Self::Target {
                match self {
                    $(Self::$kind(fitted) => fitted,)*
                }
            }
        }


    };
}

pub(super) use learners;
