"""Which circuit suits a device whose readout is its weak point, and how good must its gates be?"""

import shorec


def device(p: float) -> shorec.NoiseModel:
    """Replace these ratios by your own, or load measured rates with `NoiseModel.load`."""
    return shorec.NoiseModel(reset=p, gate1=p / 10, gate2=p, measure=5 * p, idle=p / 100)


print(f"{'gadget':10}{'recovery':12}{'rate at p = 1e-4':24}pseudothreshold")
for gadget, recovery in [("verified", "min-weight"), ("verified", "memory"), ("flag", "memory")]:
    options: shorec.RunOptions = {"gadget": gadget, "recovery": recovery, "seed": 1}
    rate = shorec.estimate("steane", "strong", 1e-4, noise=device, **options)
    crossing = shorec.pseudothreshold("steane", "strong", 0.1, noise=device, **options)
    print(f"{gadget:10}{recovery:12}{rate!s:24}{crossing}")
