"""Peaks to partials: gathering, numbering, the stiff-string fit, and linking into tracks."""
