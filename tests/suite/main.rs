//! Tests of the library, through its public interface.

mod axisymmetric;
mod conditions;
mod conformance;
mod corner_points;
mod declare;
mod enumeration;
mod exactness;
mod examples;
mod fourth_order;
mod inside;
mod invariance;
mod islands;
mod layers;
mod narrow;
mod nonlinear;
mod operators;
mod oracle;
mod orders;
mod periodic;
mod published;
mod refusals;
mod samples;
mod summaries;
mod support;
mod transient;
mod wells;
