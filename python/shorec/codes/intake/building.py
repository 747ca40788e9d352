"""The code of a record. All that the record states is used, and checked."""

from dataclasses import astuple, replace
from typing import Any

from shorec.codes.formats.contents import Claim, Record
from shorec.codes.group_checks import check_commuting
from shorec.codes.intake.logicals import fit_logicals
from shorec.codes.intake.readings import generators_of, pair_body
from shorec.codes.paulis import Strings
from shorec.codes.remarks import remark
from shorec.codes.stabilizer_code import StabilizerCode, state_distance


def build_code(
    record: Record, layout: str | None, options: dict[str, Any], qubits: int | None = None
) -> StabilizerCode:
    """`options` are keywords of StabilizerCode, and overrule the record."""
    fields, body = record.fields, record.body
    n = qubits or fields.n
    if isinstance(body, Strings) and not n:
        n = next((claim.n for claim in record.mentions if claim.n and body.may_span(claim.n)), None)
    try:
        rows = generators_of(body, layout, n)
    except TypeError as error:  # a wrong type in a file is a wrong value
        raise ValueError(str(error)) from None
    stated: dict[str, Any] = {"name": record.name}
    if record.logicals and not options.keys() & {"logical_x", "logical_z"}:
        check_commuting(rows)
        stated |= fit_logicals(rows, record.logicals)
    code = StabilizerCode(rows, **(stated | options))

    if qubits not in (None, code.n):
        raise ValueError(f"{qubits=} was given, but the generators act on {code.n}")
    for key, claimed, found in ("n", fields.n, code.n), ("k", fields.k, code.k):
        if claimed not in (None, found):
            raise ValueError(f"the record has {key} = {claimed}, but its generators give {found}")
    mentioned = _mentioned_distance(record, code)
    distance = mentioned if fields.distance is None else fields.distance
    if distance is None:
        return code
    if "distance" in options:
        if distance != code.distance:
            remark(f"distance={code.distance} is taken, though the file says {distance}")
        return code
    try:
        state_distance(code, distance)
    except ValueError as error:
        if fields.distance is not None:
            raise
        remark(f"the distance that the file mentions is not taken: {error}")
    return code


def join_records(hx: Record, hz: Record) -> Record:
    """One record from the file of Hx and that of Hz."""
    merged = []
    for key, *values in zip("nkd", astuple(hx.fields), astuple(hz.fields), strict=True):
        if len(stated := set(values) - {None}) > 1:
            raise ValueError(f"one file has {key} = {values[0]}, and the other {values[1]}")
        merged.append(next(iter(stated), None))
    # Each file may repeat the logical operators, or hold only those of its own type.
    kinds = {part.kind for part in hx.logicals}
    return replace(
        hx,
        body=pair_body(hx.body, hz.body),
        fields=Claim(*merged),
        mentions=[*hx.mentions, *hz.mentions],
        logicals=[*hx.logicals, *(part for part in hz.logicals if part.kind not in kinds)],
        name=hx.name or hz.name,
    )


def _mentioned_distance(record: Record, code: StabilizerCode) -> int | None:
    """Prose may name other codes too, so only a mention with this code's n and k counts."""
    fitting = [c for c in record.mentions if c.n in (None, code.n) and c.k in (None, code.k)]
    if record.mentions and not fitting:
        remark(
            f"the file mentions {record.mentions[0]}, but its generators give "
            f"{Claim(code.n, code.k)}"
        )
    return next((claim.distance for claim in fitting if claim.distance is not None), None)
