"""Policies that are no runs: functions, OpenSpiel's policies, and exported files."""
