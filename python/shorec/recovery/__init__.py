"""Recoveries: the step from a syndrome to a correction, chosen with `recovery=`."""

__all__: list[str] = []
