"""What the child process of `graphviz` runs. It is loaded by its path, which spares it carev."""

import pygraphviz


def draw(dot: str, kind: str, arguments: str) -> bytes:
    return bytes(pygraphviz.AGraph(string=dot).draw(format=kind, prog="dot", args=arguments))
