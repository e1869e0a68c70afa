"""Reporting rows: statistics, remarks, tables and charts."""
