//! The languages that the machine runs. A new one is a folder and a line in [`REGISTERED`].

pub(crate) mod dec;
pub(crate) mod rho;
pub(crate) mod rsp;

use crate::engine::registration::Registration;

pub(crate) const REGISTERED: &[&Registration] =
    &[&rho::IRHO, &rho::IRHOSW, &rho::REC, &rho::ARI, &rho::TRS, &rho::LAM, &dec::DEC, &rsp::RSP];
