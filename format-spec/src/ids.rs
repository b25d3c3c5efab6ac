//! Typed positions in the model's lists.

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            /// The id of the item at `index`. No list in a model outgrows 32 bits.
            #[inline]
            pub fn at(index: usize) -> Self {
                Self(index as u32)
            }

            /// The position in the list.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }

            /// The ids of a list of `count` items.
            pub fn range(count: usize) -> impl DoubleEndedIterator<Item = Self> + Clone {
                (0..count).map(Self::at)
            }
        }
    };
}

id! {
    /// An agent of the model.
    AgentId
}
id! {
    /// One of an agent's own states.
    StateId
}
id! {
    /// An event of the model.
    EventId
}
