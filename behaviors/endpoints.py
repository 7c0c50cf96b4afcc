"""What a node's ports say of the server or topic that it uses, before the mission runs."""

from __future__ import annotations

from collections.abc import Iterator

from mission_exec import Blueprint
from mission_exec.robot.peers import Endpoint, EndpointKind, Use


def endpoint_written_in(
    blueprint: Blueprint, kind: EndpointKind, name_port: str, message_port: str = ""
) -> Iterator[Use]:
    """Yield nothing where an expression gives the name or the type: that is connected to when the node starts."""
    name, interface = blueprint.constant(name_port), blueprint.constant("type")
    qos = blueprint.constant("qos") if "qos" in blueprint.node_type.declarations else ""
    if None not in (name, interface, qos):
        yield Use(Endpoint(kind, name, interface, qos), blueprint.constant(message_port), blueprint.constant("field"))
