"""Strum tuning: every open string from one long spectrum. It takes samples, and is no part of the tracker."""
