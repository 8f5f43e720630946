"""The ends of a workflow, sorted into sets whose results belong in one folder.

Two ends are at odds if they rest on different results of one type, such as two feature tables. The branch with the
most steps under their own names is written into the result folder, and each other one into a folder inside it.
"""

from collections.abc import Sequence

from mzcensus.workflow.plan import Plan
from mzcensus.workflow.wiring import Node, Scope


def branches(plan: Plan) -> dict[str, Plan]:
    """By the name of the first step that is the branch's own. The main one comes first, and is named ""."""
    lineages = {node: node.lineage for node in plan.nodes}
    ends = sorted(plan.ends, key=lambda end: sum(node.name != node.step.name for node in lineages[end]))
    found: list[set[Node]] = []
    for end in ends:
        if _written(lineages[end]) and not any(end in nodes for nodes in found):
            found.append(_grown(lineages[end], ends, lineages))
    main, *others = found or [set(plan.nodes)]
    named = {"": main}
    for nodes in others:
        own = [node for node in plan.nodes if node in nodes and not any(node in other for other in named.values())]
        named[next((node for node in own if node.name != node.step.name), own[0]).name] = nodes
    return {name: Plan([node for node in plan.nodes if node in nodes], plan.layout) for name, nodes in named.items()}


def _written(nodes: set[Node]) -> bool:
    return any(node.scope is Scope.POOLED for node in nodes)


def _grown(nodes: set[Node], ends: Sequence[Node], lineages: dict[Node, set[Node]]) -> set[Node]:
    for end in ends:
        rivals = ((a, b) for a in lineages[end] - nodes for b in nodes if a.step.output is b.step.output)
        if all(a in lineages[b] or b in lineages[a] for a, b in rivals):
            nodes = nodes | lineages[end]
    return nodes
