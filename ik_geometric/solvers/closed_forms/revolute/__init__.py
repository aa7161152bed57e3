"""Closed forms for six revolute joints."""
