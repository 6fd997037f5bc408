"""Timings and long studies. The book's performance page holds their current results."""
