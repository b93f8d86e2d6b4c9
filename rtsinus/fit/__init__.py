"""Least-squares and maximum-likelihood estimates of sinusoids, each with its standard errors."""

from rtsinus.fit.linear import cramer_rao_bound, fit_amplitudes, log_likelihood
from rtsinus.fit.nonlinear import find_sinusoids, fit_sinusoids
from rtsinus.fit.sinusoid import Sinusoid, synthesize

__all__ = [
    "Sinusoid",
    "cramer_rao_bound",
    "find_sinusoids",
    "fit_amplitudes",
    "fit_sinusoids",
    "log_likelihood",
    "synthesize",
]
