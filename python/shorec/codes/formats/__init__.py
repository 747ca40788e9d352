"""Readers for the files in which people hold codes.

`codes.loading` tells the format from a file's bytes and calls one reader, which returns what the
file holds (`codes.contents`). Text in no stricter format goes to `tables`.
"""
