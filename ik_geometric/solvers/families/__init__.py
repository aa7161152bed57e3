"""Closed forms, one module for each kind of geometry."""
