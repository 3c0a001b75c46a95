"""The library's tools as Processing algorithms."""
