//! Tests of the library, through its public interface.

mod conditions;
mod conformance;
mod declare;
mod exactness;
mod examples;
mod invariance;
mod layers;
mod operators;
mod oracle;
mod orders;
mod published;
mod refusals;
mod samples;
mod support;
