//! The atomic types of XML Schema that the machine knows.

use std::fmt;
use std::ops::RangeInclusive;

macro_rules! types {
    ($($variant:ident $name:literal < $base:ident;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Type { $($variant),* }

        /// Each type with its name, and the type that it derives from.
        const TABLE: &[(Type, &str, Type)] = &[$((Type::$variant, $name, Type::$base)),*];
    };
}

types! {
    Any "anyAtomicType" < Any;
    Untyped "untypedAtomic" < Any;
    String "string" < Any;
    NormalizedString "normalizedString" < String;
    Token "token" < NormalizedString;
    Language "language" < Token;
    NameToken "NMTOKEN" < Token;
    Name "Name" < Token;
    NcName "NCName" < Name;
    Id "ID" < NcName;
    IdRef "IDREF" < NcName;
    Entity "ENTITY" < NcName;
    Uri "anyURI" < Any;
    QName "QName" < Any;
    Boolean "boolean" < Any;
    Float "float" < Any;
    Double "double" < Any;
    Decimal "decimal" < Any;
    Integer "integer" < Decimal;
    NonPositive "nonPositiveInteger" < Integer;
    Negative "negativeInteger" < NonPositive;
    Long "long" < Integer;
    Int "int" < Long;
    Short "short" < Int;
    Byte "byte" < Short;
    NonNegative "nonNegativeInteger" < Integer;
    Positive "positiveInteger" < NonNegative;
    UnsignedLong "unsignedLong" < NonNegative;
    UnsignedInt "unsignedInt" < UnsignedLong;
    UnsignedShort "unsignedShort" < UnsignedInt;
    UnsignedByte "unsignedByte" < UnsignedShort;
    Duration "duration" < Any;
    YearMonthDuration "yearMonthDuration" < Duration;
    DayTimeDuration "dayTimeDuration" < Duration;
    DateTime "dateTime" < Any;
    Date "date" < Any;
    Time "time" < Any;
}

impl Type {
    pub(crate) fn named(name: &str) -> Option<Type> {
        TABLE.iter().find(|entry| entry.1 == name).map(|entry| entry.0)
    }

    /// Whether this is `base` or derives from it.
    pub(crate) fn is(mut self, base: Type) -> bool {
        while self != base && self != Type::Any {
            self = TABLE[self as usize].2;
        }
        self == base
    }

    /// Whether an integer type has a least value, or else whether it has a greatest.
    pub(super) fn has_bound(self, below: bool) -> bool {
        !self.integer_range().contains(if below { &i128::MIN } else { &i128::MAX })
    }

    /// The values of an integer type. The ends of `i128` stand for no bound.
    pub(super) fn integer_range(self) -> RangeInclusive<i128> {
        let signed = |bits: u32| -(1 << (bits - 1))..=(1 << (bits - 1)) - 1;
        let unsigned = |bits: u32| 0..=(1 << bits) - 1;
        match self {
            Type::NonPositive => i128::MIN..=0,
            Type::Negative => i128::MIN..=-1,
            Type::NonNegative => 0..=i128::MAX,
            Type::Positive => 1..=i128::MAX,
            Type::Long => signed(64),
            Type::Int => signed(32),
            Type::Short => signed(16),
            Type::Byte => signed(8),
            Type::UnsignedLong => unsigned(64),
            Type::UnsignedInt => unsigned(32),
            Type::UnsignedShort => unsigned(16),
            Type::UnsignedByte => unsigned(8),
            _ => i128::MIN..=i128::MAX,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "xs:{}", TABLE[*self as usize].1)
    }
}
