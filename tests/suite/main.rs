//! Tests of the library, through its public interface.

mod conditions;
mod conformance;
mod declare;
mod enumeration;
mod exactness;
mod examples;
mod fourth_order;
mod invariance;
mod islands;
mod layers;
mod narrow;
mod operators;
mod oracle;
mod orders;
mod published;
mod refusals;
mod samples;
mod support;
