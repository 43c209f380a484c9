"""Failures that come together: busy days, hazard events, and nearness."""
