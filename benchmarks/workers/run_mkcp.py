"""Our solver, with its default method."""

from importlib.metadata import version

import protocol

import mkcp_lib

path, limit = protocol.arguments()
instance = mkcp_lib.load(path)
clock = protocol.start(version("mkcp"))
result = mkcp_lib.solve(
    instance,
    limit,
    progress=lambda now: protocol.tell(seconds=clock(), value=-now.value, bound=-now.bound),
)
protocol.tell(seconds=clock(), value=-result.value, bound=-result.bound, status=result.status)
