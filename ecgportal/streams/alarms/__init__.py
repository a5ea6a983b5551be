"""Alarms: a window's conditions are tracked as events, and each event is stored as one alarm.

`kinds`, `conditions`, `tracking`, `examining` and `triage` need no database.
"""
