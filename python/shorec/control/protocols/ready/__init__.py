"""Protocols that come with shorec. Each is an ordinary use of `@protocol`, and an example."""

from shorec.control.protocols.ready.chao_reichardt import chao_reichardt
from shorec.control.protocols.ready.steane_ec import steane_ec
from shorec.control.protocols.ready.whole_syndrome import whole_syndrome
from shorec.control.protocols.vocabulary import ProtocolFunction

PROTOCOLS: dict[str, ProtocolFunction] = {
    "chao-reichardt": chao_reichardt,
    "steane-ec": steane_ec,
    "whole-syndrome": whole_syndrome,
}
