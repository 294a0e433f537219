"""Finds the conditions in a module by a rule over its syntax tree, and the ways to take each one out.

A mutant gives one expression, inside a function, a fixed value:

- The test of each `if`, `while`, conditional expression, comprehension and `case` guard is forced true, and false.
- So is each other comparison, `not`, `any`, `all`, `isinstance`, `isdisjoint`, `issubset` and `issuperset`, wherever
  its value goes: returned, assigned or passed on.
- Each operand of an `and` or an `or` is dropped, by forcing it to the value that leaves the answer to the others.
- Each member of a written-out collection after `in` or `not in` is dropped, as that is an `or` in short.
- Each `yield from`, each starred item, and each call of a function that returns reasons or cautions gives nothing.

Assertions and annotations are left alone. Arithmetic, and statements that stand under no condition, are not mutated.
"""

import ast
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from copy import deepcopy
from dataclasses import dataclass
from enum import StrEnum
from types import CodeType

PROBE = "__probe__"  # the built-in name through which a watched function reports its conditions
_PREDICATES = {"any", "all", "isinstance", "isdisjoint", "issubset", "issuperset"}


class Change(StrEnum):
    TRUE = "true"
    FALSE = "false"
    EMPTY = "nothing"
    OMITTED = "omitted"


@dataclass(frozen=True, eq=False)
class Function:
    """A function or method, together with all that is nested in it."""

    module: str
    classes: tuple[str, ...]
    node: ast.FunctionDef

    @property
    def name(self) -> str:
        return ".".join((*self.classes, self.node.name))

    @property
    def first_line(self) -> int:
        return min(node.lineno for node in (self.node, *self.node.decorator_list))


@dataclass(frozen=True, eq=False)
class Mutant:
    function: Function
    node: ast.expr
    change: Change
    text: str  # such as "speed_ms > 0 -> false". It holds no line number, so it outlasts edits elsewhere

    @property
    def key(self) -> tuple[str, str, str]:
        return self.function.module, self.function.name, self.text


def functions_in(module: str, scope: ast.Module | ast.ClassDef, classes: tuple[str, ...] = ()) -> Iterator[Function]:
    for node in scope.body:
        if isinstance(node, ast.FunctionDef):
            yield Function(module, classes, node)
        elif isinstance(node, ast.ClassDef):
            yield from functions_in(module, node, (*classes, node.name))


def gives_reasons(function: Function) -> bool:
    returns = function.node.returns
    return returns is not None and re.search(r"Reasons\b|\[(Reason|Caution)\b", ast.unparse(returns)) is not None


def mutants_of(function: Function, reason_givers: Collection[str]) -> list[Mutant]:
    """In the order of the source. Where a text comes again in one function, it is numbered."""
    found = (each for statement in function.node.body for each in _changes(statement, reason_givers))
    mutants = []
    seen: Counter[str] = Counter()
    for node, change in sorted(dict.fromkeys(found), key=lambda each: (each[0].lineno, each[0].col_offset)):
        text = f"{ast.unparse(node)} -> {change}"
        seen[text] += 1
        if seen[text] > 1:
            text += f" #{seen[text]}"
        mutants.append(Mutant(function, node, change, text))
    return mutants


def _changes(node: ast.AST, reason_givers: Collection[str], tested: bool = False) -> Iterator[tuple[ast.expr, Change]]:
    """`tested` says that the node is a part of a condition, whose own mutants already force it."""
    if isinstance(node, ast.Assert | ast.arg):
        return
    parts = _tests_of(node)
    for test in parts:
        yield from _both_ways(test)
    match node:
        case ast.BoolOp(operator, parts):
            neutral = Change.TRUE if isinstance(operator, ast.And) else Change.FALSE
            yield from ((operand, neutral) for operand in parts if not _is_literal(operand))
        case ast.UnaryOp(ast.Not(), operand):
            parts = [operand]
        case ast.Compare(_, [ast.In() | ast.NotIn()], [ast.Tuple(members) | ast.List(members) | ast.Set(members)]):
            yield from ((member, Change.OMITTED) for member in members if not isinstance(member, ast.Starred))
        case ast.YieldFrom(items) | ast.Starred(items, ast.Load()):
            yield items, Change.EMPTY
        case ast.Call() if _called(node) in reason_givers:
            yield node, Change.EMPTY
    if isinstance(node, ast.expr) and _is_predicate(node) and not tested:
        yield from _both_ways(node)
    for child in ast.iter_child_nodes(node):
        if child is not getattr(node, "annotation", None) and child is not getattr(node, "returns", None):
            yield from _changes(child, reason_givers, child in parts)


def _tests_of(node: ast.AST) -> list[ast.expr]:
    match node:
        case ast.If(test) | ast.While(test) | ast.IfExp(test) | ast.match_case(guard=ast.expr() as test):
            return [test]
        case ast.comprehension(ifs=tests):
            return tests
    return []


def _both_ways(node: ast.expr) -> list[tuple[ast.expr, Change]]:
    if _is_literal(node):
        return []
    return [(node, Change.TRUE), (node, Change.FALSE)]


def _is_literal(node: ast.expr) -> bool:
    """As in `while True` or `names or ()`, where it is no condition."""
    return isinstance(node, ast.Constant) or ast.unparse(node) in ("()", "[]", "{}")


def _is_predicate(node: ast.expr) -> bool:
    if isinstance(node, ast.UnaryOp):
        return isinstance(node.op, ast.Not)
    if isinstance(node, ast.Call):
        return _called(node) in _PREDICATES
    return isinstance(node, ast.Compare)


def _called(call: ast.Call) -> str:
    return ast.unparse(call.func).rpartition(".")[2]


# Compiling


def mutated_code(mutant: Mutant, filename: str) -> CodeType:
    """A forced condition is still evaluated, so that a name that it binds stays bound."""
    templates = {Change.TRUE: "(_, True)[1]", Change.FALSE: "(_, False)[1]", Change.EMPTY: "[]", Change.OMITTED: "..."}
    return _compiled(mutant.function, filename, [(mutant.node, templates[mutant.change])])


def watched_code(function: Function, numbered: dict[int, Mutant], filename: str) -> CodeType:
    """The function, with the value of each mutant's expression passed through `PROBE(number, value)`."""
    return _compiled(function, filename, [(mutant.node, f"{PROBE}({n}, _)") for n, mutant in numbered.items()])


class _Rewriter(ast.NodeTransformer):
    def __init__(self, rewrite: Callable[[ast.AST], ast.AST]) -> None:
        self._rewrite = rewrite

    def visit(self, node: ast.AST) -> ast.AST:
        return self._rewrite(self.generic_visit(node))


def _fill(template: str, original: ast.AST) -> ast.AST:
    filler = _Rewriter(lambda node: original if isinstance(node, ast.Name) and node.id == "_" else node)
    parsed = ast.parse(template, mode="eval").body
    for node in ast.walk(parsed):
        ast.copy_location(node, original)
    return filler.visit(parsed)


def _compiled(function: Function, filename: str, edits: list[tuple[ast.expr, str]]) -> CodeType:
    """Each edit puts a template in place of a node. In the template, `_` stands for that node."""
    tree, edits = deepcopy((function.node, edits))

    def rewrite(node: ast.AST) -> ast.AST:
        for template in [template for target, template in edits if target is node]:
            node = _fill(template, node)
        return node

    scope = _Rewriter(rewrite).visit(tree)
    for name in reversed(function.classes):
        wrapper = ast.parse(f"class {name}: pass").body[0]
        wrapper.body = [scope]
        scope = wrapper
    code = compile(ast.Module([scope], []), filename, "exec")
    for name in (*function.classes, function.node.name):
        code = next(each for each in code.co_consts if isinstance(each, CodeType) and each.co_name == name)
    return code
