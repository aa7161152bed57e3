"""Closed forms for arms with prismatic joints."""
