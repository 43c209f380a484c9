"""Improvement plans and traffic regulation."""
