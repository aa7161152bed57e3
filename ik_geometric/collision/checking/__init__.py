"""Checking postures and motions, eight at a time, in a world that does not change."""
