"""Policies that do not come from a run: functions, OpenSpiel's policies, and exported files."""
