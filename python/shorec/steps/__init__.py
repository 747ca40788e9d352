"""The fault table: what each single fault of a round does to the data and to the round's bits."""
