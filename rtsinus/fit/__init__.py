"""Least-squares and maximum-likelihood estimates of sinusoids."""
