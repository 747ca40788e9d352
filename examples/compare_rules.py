"""How many rounds does each stop rule need, and how often does it fail?

The counts go to rules.csv, so a second run with a larger budget adds to them.
"""

from matplotlib.figure import Figure

import shorec

results = shorec.sweep(
    ["color:3", "color:5", "color:7"],
    ["shor", "strong", "weak"],
    shorec.log_range(1e-4, 2e-3, 5),
    shots=1e8,
    max_errors=300,
    seed=1,
    out="rules.csv",
)
print(results)

figure = Figure(figsize=(10, 4.5), layout="constrained")
left, right = figure.subplots(1, 2)
shorec.plot(results, left)
shorec.plot(results, right, y="rounds", legend=False)
figure.savefig("rules.png")
