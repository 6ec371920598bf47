//! Slow, obvious versions of the models, written from their descriptions and sharing no code with
//! the product.

pub mod broadcast;
pub mod cache;
pub mod flights;
pub mod more_policies;
pub mod policies;
pub mod validation;
pub mod warm;
