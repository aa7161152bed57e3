"""Closed forms for arms with sliding joints."""
