"""Stop rules, which say when to stop repeating a round."""
