//! The table of primitives. A row is `Variant [names] fixity, (operands) -> result, faults;`.

use super::Faults::{Derived, May, Never, Reflective};
use super::Fixity::{Applied, Brackets, Left, Prefix, Right, Update};
use super::Row;
use super::Scheme::*;
use crate::grammar::SortId;

macro_rules! primitives {
    ($(
        $(#[$doc:meta])*
        $variant:ident [$($name:literal)*] $fixity:ident $(($level:literal))?,
            ($($operand:expr),*) -> $result:expr, $faults:ident;
    )*) => {
        /// A built-in operation.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Primitive {
            $($(#[$doc])* $variant,)*
            /// The phrase of this syntax domain that a string spells. Faults if there is none.
            Parse(SortId),
            /// The names of this syntax domain that are free in some data.
            Free(SortId),
        }

        impl Primitive {
            /// All but those of a syntax domain.
            pub(crate) const ALL: &[Primitive] = &[$(Primitive::$variant),*];

            pub(crate) const fn row(self) -> &'static Row {
                match self {
                    $(Primitive::$variant => &Row {
                        names: &[$($name),*],
                        fixity: $fixity $(($level))?,
                        operands: &[$($operand),*],
                        result: $result,
                        faults: $faults,
                    },)*
                    Primitive::Parse(_) => &PARSE,
                    Primitive::Free(_) => &FREE,
                }
            }
        }
    };
}

const PARSE: Row =
    Row { names: &["phrase"], fixity: Prefix, operands: &[Text], result: Phrase, faults: May };

const FREE: Row = Row {
    names: &["free"],
    fixity: Prefix,
    operands: &[Proper],
    result: SetOf(&Key),
    faults: Never,
};

primitives! {
    Plus ["plus" "+"] Left(6), (Numeric, Numeric) -> Numeric, Never;
    Minus ["minus" "-"] Left(6), (Numeric, Numeric) -> Numeric, Never;
    /// Stops at 0.
    Monus ["minus"] Left(6), (Nat, Nat) -> Nat, Never;
    Times ["times" "*"] Left(7), (Numeric, Numeric) -> Numeric, Never;
    /// `x / 0` is 0.
    Over ["over" "/"] Left(7), (Fraction, Fraction) -> Fraction, Never;
    Div ["div"] Left(7), (Whole, Whole) -> Whole, Never;
    Mod ["mod"] Left(7), (Whole, Whole) -> Whole, Never;
    Quo ["quo"] Left(7), (Whole, Whole) -> Whole, Never;
    Rem ["rem"] Left(7), (Whole, Whole) -> Whole, Never;
    /// On whole numbers, `n ^ -k` is `1 quo (n ^ k)`.
    Power ["^"] Right(8), (Numeric, Whole) -> Numeric, Never;
    Abs ["abs"] Prefix, (Numeric) -> Numeric, Never;
    BitAnd ["bit_and"] Prefix, (Whole, Whole) -> Whole, Never;
    BitOr ["bit_or"] Prefix, (Whole, Whole) -> Whole, Never;
    BitXor ["bit_xor"] Prefix, (Whole, Whole) -> Whole, Never;
    ShiftLeft ["shift_left"] Prefix, (Whole, Nat) -> Whole, Never;
    ShiftRight ["shift_right"] Prefix, (Whole, Nat) -> Whole, Never;

    /// In Core, on a discrete domain, as is `Differs`.
    Equals ["equals" "="] Left(4), (Proper, Proper) -> Tr, Never;
    Differs ["≠"] Left(4), (Proper, Proper) -> Tr, Never;
    Less ["lessthan" "<"] Left(4), (Ordered, Ordered) -> Tr, Never;
    Greater ["greaterthan" ">"] Left(4), (Ordered, Ordered) -> Tr, Never;
    AtMost ["≤"] Left(4), (Ordered, Ordered) -> Tr, Never;
    AtLeast ["≥"] Left(4), (Ordered, Ordered) -> Tr, Never;
    Not ["not"] Prefix, (Tr) -> Tr, Never;

    ToInt ["int"] Prefix, (Nat) -> Int, Never;
    /// 0 for a negative number.
    ToNat ["nat"] Prefix, (Int) -> Nat, Never;
    ToRat ["rat"] Prefix, (Numeric) -> Rat, Never;
    Floor ["floor"] Prefix, (Fraction) -> Int, Never;
    Numerator ["numerator"] Prefix, (Rat) -> Int, Never;
    Denominator ["denominator"] Prefix, (Rat) -> Int, Never;
    Digits ["digits"] Prefix, (Numeric) -> Text, Never;

    /// A numeral's value. Faults if the text is not a numeral, as does `Decimal`.
    Number ["number"] Prefix, (Phrase) -> Numeric, May;
    Decimal ["number"] Prefix, (Phrase) -> Rat, May;
    Text ["text"] Prefix, (Phrase) -> Text, Never;
    /// Where a phrase starts in its program, from 1, or 0 if it is from none.
    Line ["line"] Prefix, (Phrase) -> Nat, Never;
    Column ["column"] Prefix, (Phrase) -> Nat, Never;
    /// Always faults, with this message.
    Fault ["fault"] Prefix, (Text) -> Proper, May;
    /// Faults unless there is a phrase for each name, that can stand wherever the name does.
    Substitute ["substitute"] Prefix, (ListOf(&Key), ListOf(&Proper), Phrase) -> Phrase, May;
    /// Faults if the token class has no name left.
    Fresh ["fresh"] Prefix, (Phrase, SetOf(&Phrase)) -> Phrase, May;
    /// Numbers the bound names, so that α-equivalent values are equal.
    Nameless ["nameless"] Prefix, (Key) -> Key, Never;
    /// Whether a phrase is in the sub-grammar of this name. Faults if there is none.
    Belongs ["belongs"] Prefix, (Text, Phrase) -> Tr, May;
    Characters ["characters"] Prefix, (Text) -> ListOf(&Text), Never;
    Ord ["ord"] Prefix, (Text) -> Nat, May;
    Chr ["chr"] Prefix, (Nat) -> Text, May;
    Substring ["substring"] Prefix, (Text, Nat, Nat) -> Text, Never;

    List [] Brackets, (Item) -> ListOf(&Item), Never;
    Cons ["cons"] Right(5), (Item, ListOf(&Item)) -> ListOf(&Item), Never;
    /// Faults on `nil`, as does `Tail`.
    Head ["hd"] Prefix, (ListOf(&Item)) -> Item, May;
    Tail ["tl"] Prefix, (ListOf(&Item)) -> ListOf(&Item), May;
    Null ["null"] Prefix, (ListOf(&Item)) -> Tr, Never;
    Reverse ["reverse"] Prefix, (ListOf(&Item)) -> ListOf(&Item), Never;
    Length ["length"] Prefix, (Counted) -> Whole, Never;
    Concat ["concat"] Right(5), (Sequence, Sequence) -> Sequence, Never;

    Set [] Brackets, (Key) -> SetOf(&Key), Never;
    Map [] Brackets, (Key, Item) -> MapOf(&Key, &Item), Never;
    /// Of two maps, the right one wins.
    Union ["∪" "union"] Left(6), (Collection, Collection) -> Collection, Never;
    /// A set or map, kept to a set of its keys.
    Intersect ["∩" "intersect"] Left(7), (Collection, Sets) -> Collection, Never;
    Without ["∖" "without"] Left(6), (Collection, Sets) -> Collection, Never;
    Member ["∈" "elem"] Left(4), (Key, Collection) -> Tr, Never;
    Subset ["⊆" "subset"] Left(4), (Sets, Sets) -> Tr, Never;
    Keys ["dom"] Prefix, (MapOf(&Key, &Item)) -> SetOf(&Key), Never;
    /// In ascending order.
    Elements ["elements"] Prefix, (SetOf(&Key)) -> ListOf(&Key), Never;
    /// Faults if the key is absent.
    Lookup [] Applied, (MapOf(&Key, &Item), Key) -> Item, May;
    Insert [] Update, (MapOf(&Key, &Item), Key, Item) -> MapOf(&Key, &Item), Never;

    EmptyHeap ["empty_heap"] Prefix, () -> HeapOf(&Item), Never;
    Allocate ["allocate"] Prefix, (Item, HeapOf(&Item)) -> Pair(&Location, &HeapOf(&Item)), Never;
    /// Faults if the heap lacks the location, as does `Write`.
    Read [] Applied, (HeapOf(&Item), Location) -> Item, May;
    Write [] Update, (HeapOf(&Item), Location, Item) -> HeapOf(&Item), May;
    /// A heap as an answer: its cells, and last the location that it will give next.
    Heap [] Brackets, (Location, Item) -> HeapOf(&Item), Never;

    // Floats have rows of their own, so that no stage applies a law of exact numbers to them.
    FloatPlus ["plus"] Left(6), (Float, Float) -> Float, Never;
    FloatMinus ["minus"] Left(6), (Float, Float) -> Float, Never;
    FloatTimes ["times"] Left(7), (Float, Float) -> Float, Never;
    FloatOver ["over"] Left(7), (Float, Float) -> Float, Never;
    FloatMod ["mod"] Left(7), (Float, Float) -> Float, Never;
    FloatRem ["rem"] Left(7), (Float, Float) -> Float, Never;
    FloatPower ["^"] Right(8), (Float, Float) -> Float, Never;
    FloatToWholePower ["^"] Right(8), (Float, Whole) -> Float, Never;
    FloatLess ["lessthan"] Left(4), (Float, Float) -> Tr, Never;
    FloatGreater ["greaterthan"] Left(4), (Float, Float) -> Tr, Never;
    FloatAtMost ["≤"] Left(4), (Float, Float) -> Tr, Never;
    FloatAtLeast ["≥"] Left(4), (Float, Float) -> Tr, Never;
    IeeeEquals ["ieee_equals"] Prefix, (Float, Float) -> Tr, Never;
    /// Also what `-x` is on a `Float`. On exact numbers that is `0 - x`.
    Negate ["negate"] Prefix, (Float) -> Float, Never;
    FloatAbs ["abs"] Prefix, (Float) -> Float, Never;
    Sqrt ["sqrt"] Prefix, (Float) -> Float, Never;
    Exp ["exp"] Prefix, (Float) -> Float, Never;
    Log ["log"] Prefix, (Float) -> Float, Never;
    Sin ["sin"] Prefix, (Float) -> Float, Never;
    Cos ["cos"] Prefix, (Float) -> Float, Never;
    Tan ["tan"] Prefix, (Float) -> Float, Never;
    Atan ["atan"] Prefix, (Float) -> Float, Never;
    Infinity ["infinity"] Prefix, () -> Float, Never;
    NotANumber ["nan"] Prefix, () -> Float, Never;
    ToFloat ["float"] Prefix, (Numeric) -> Float, Never;
    FloatNumber ["number"] Prefix, (Phrase) -> Float, Never;
    /// NaN if the string spells no number.
    ParseFloat ["parse_float"] Prefix, (Text) -> Float, Never;
    FloatDigits ["digits"] Prefix, (Float) -> Text, Never;
    /// Faults on NaN and the infinities, as do the next three.
    FloatToRat ["rat"] Prefix, (Float) -> Rat, May;
    FloatFloor ["floor"] Prefix, (Float) -> Int, May;
    Round ["round"] Prefix, (Float) -> Int, May;
    Truncate ["truncate"] Prefix, (Float) -> Int, May;

    /// A function by its arguments and results, which are written out.
    Table [] Brackets, (Any, Item) -> Arrow(&Any, &Item), Reflective;
    /// The number of some test that is true, found by running them side by side. ⊥ if none is.
    FirstOf [] Brackets, (Item) -> Nat, Reflective;
    /// See `evaluate/quantifiers.rs`, as for `Exists`.
    Forall ["∀"] Prefix, (Arrow(&Any, &Item)) -> Proper, Reflective;
    Exists ["∃"] Prefix, (Arrow(&Any, &Item)) -> Proper, Reflective;
    Each ["each"] Prefix, (Arrow(&Item, &PowerOf(&Any)), PowerOf(&Item)) -> PowerOf(&Any), Derived;

    Join ["⊔"] Left(6), (Proper, Proper) -> Proper, Derived;
    Meet ["⊓"] Left(7), (Proper, Proper) -> Proper, Derived;
    Below ["⊑"] Left(4), (Proper, Proper) -> Tr, Derived;
    Least ["least"] Prefix, () -> Any, Derived;
    Greatest ["greatest"] Prefix, () -> Any, Derived;
    Lfp ["lfp"] Prefix, (Arrow(&Any, &Any)) -> Any, Derived;
    Gfp ["gfp"] Prefix, (Arrow(&Any, &Any)) -> Any, Derived;
    WidenedLfp ["lfp_widened"] Prefix, (Arrow(&Any, &Any)) -> Any, Derived;

    // For `check/lattices.den`.
    Widen ["_widen"] Prefix, (Any, Any) -> Any, Derived;
    /// Equality, of stores too.
    Same ["_same"] Prefix, (Any, Any) -> Tr, Derived;
    Shown ["_shown"] Prefix, (Any) -> Text, Derived;
    /// All those of a small domain, and else none.
    Values ["_values"] Prefix, () -> ListOf(&Any), Derived;
    /// See `evaluate/samples.rs`.
    Samples ["_samples"] Prefix, (ListOf(&Arrow(&Key, &Any))) -> ListOf(&Key), Reflective;
    /// The function's result in a list, or `nil` if it faults with this message.
    Unless ["_unless"] Prefix, (Text, Arrow(&Item, &Any)) -> ListOf(&Any), Reflective;
    /// Faults, with this message and this help.
    Refuse ["_refuse"] Prefix, (Text, Text) -> Any, May;
}
