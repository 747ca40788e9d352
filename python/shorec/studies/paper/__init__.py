"""The paper's table and figure, sampled afresh."""
