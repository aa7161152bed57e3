"""Closed forms, one module for each family of arms."""
