"""Spreadsheets in and out: CSV files, workbooks and Python data."""
