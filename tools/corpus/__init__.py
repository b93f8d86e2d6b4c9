"""Folders of labelled notes: reading any, and fetching the public one."""
