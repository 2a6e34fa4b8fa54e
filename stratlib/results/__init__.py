"""Stored runs: their layout, history and publishing, and typed readers."""
