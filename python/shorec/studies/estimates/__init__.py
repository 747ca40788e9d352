"""Rare error rates over a grid of codes, decoders and rates, in a file that can be resumed."""
