//! What a builder takes as data.

use std::borrow::Cow;

/// Bytes that a builder borrows or takes over.
///
/// It borrows a reference to anything that is `AsRef<[u8]>`, text included, and takes over a
/// `Vec<u8>`, `String`, `Box<[u8]>` or `Cow<[u8]>`. Other crates cannot implement it.
pub trait IntoBytes<'a>: sealed::Sealed<'a> {}

impl<'a, T: sealed::Sealed<'a>> IntoBytes<'a> for T {}

mod sealed {
    pub trait Sealed<'a> {
        fn into_cow(self) -> super::Cow<'a, [u8]>;
    }
}

impl<'a, 'r: 'a, T: AsRef<[u8]> + ?Sized> sealed::Sealed<'a> for &'r T {
    fn into_cow(self) -> Cow<'a, [u8]> {
        Cow::Borrowed(self.as_ref())
    }
}

impl<'a, 'r: 'a, T: AsRef<[u8]> + ?Sized> sealed::Sealed<'a> for &'r mut T {
    fn into_cow(self) -> Cow<'a, [u8]> {
        Cow::Borrowed(T::as_ref(self))
    }
}

impl<'a, 'r: 'a> sealed::Sealed<'a> for Cow<'r, [u8]> {
    fn into_cow(self) -> Cow<'a, [u8]> {
        self
    }
}

macro_rules! take_over {
    ($($owner:ty),*) => {$(
        impl<'a> sealed::Sealed<'a> for $owner {
            fn into_cow(self) -> Cow<'a, [u8]> {
                Cow::Owned(self.into())
            }
        }
    )*};
}

take_over!(Vec<u8>, String, Box<[u8]>);
